// The functions that every subject traces. They do next to nothing, so that what is measured is the tracing.
function total(user, quantity) {
  return user.cents * quantity;
}

async function totalAsync(user, quantity) {
  return user.cents * quantity;
}

function totalPromise(user, quantity) {
  return Promise.resolve(user.cents * quantity);
}

module.exports = { total, totalAsync, totalPromise };
