import './app.css';

document.body.innerHTML = '<h1>Edit me</h1>';
