const engine: string = 'Rspack';

document.body.innerHTML = `<h1>Built by ${engine}</h1>`;
