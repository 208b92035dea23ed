import { countPrimes } from './sieve.js';

onmessage = ({ data }) => postMessage(countPrimes(data));
