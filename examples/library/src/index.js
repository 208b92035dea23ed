import workerCode from 'built-worker';
import './primes.css';

/** Counts the primes below `limit` in a worker, and shows the count in `element`. */
export function showPrimeCount(element, limit) {
  const worker = new Worker(URL.createObjectURL(new Blob([workerCode], { type: 'text/javascript' })));
  worker.onmessage = ({ data }) => {
    element.className = 'prime-count';
    element.textContent = data;
    worker.terminate();
  };
  worker.postMessage(limit);
}
