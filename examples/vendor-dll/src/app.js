import startCase from 'lodash-es/startCase.js';

document.body.textContent = startCase('from-the-vendor-dll');
