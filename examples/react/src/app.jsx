import { createRoot } from 'react-dom/client';
import { Counter } from './components/Counter.jsx';

createRoot(document.querySelector('main')).render(<Counter />);
