const twoAttributes = (user, quantity) => ({ attributes: { 'user.id': user.id, 'order.quantity': quantity } });

/** A function of `prices`, as the subject gets it: only the manual subject changes the app. */
exports.pick = (prices, name) => {
  if (!process.env.BENCH_BY_HAND) return prices[name];
  const { traceAsync, traceSync } = require('./by-hand');
  return (name === 'total' ? traceSync : traceAsync)(prices[name], twoAttributes);
};
