// Wine 8 cannot set the keep-alive times of a socket, so each connection of fetch() would fail there.
const net = require('node:net');

const { connect } = net;
net.connect = (options, ...rest) =>
  connect(typeof options === 'object' ? { ...options, keepAlive: false } : options, ...rest);
net.Socket.prototype.setKeepAlive = function () {
  return this;
};
