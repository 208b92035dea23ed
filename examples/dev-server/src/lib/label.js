export const label = (count) => `Clicks: ${count}`;
