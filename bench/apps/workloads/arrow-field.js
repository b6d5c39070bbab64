class Button {
  clicks = 0;
  onClick = () => ++this.clicks;
}

/** The objects are kept for a while, so that V8 has to make them. */
const recent = new Array(1024);

module.exports = () => {
  for (let count = 0; count < 200_000; count++) (recent[count % recent.length] = new Button()).onClick();
};
