const MINUTES_BETWEEN = 745;

export function nextHighTides(count) {
  return Array.from({ length: count }, (_, index) => {
    const minutes = (index + 1) * MINUTES_BETWEEN;
    return `in ${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  });
}
