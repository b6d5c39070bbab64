export function total(user, quantity) {
  return user.cents * quantity;
}
