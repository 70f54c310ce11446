// Lines as the service packs them: each point is a step in metres from the one before.

export function linesOf({ sizes, steps }) {
  let [x, y, next] = [0, 0, 0];
  return sizes.map((length) => Array.from({ length }, () => ({ x: (x += steps[next++]), y: (y += steps[next++]) })));
}

export function pathOf(lines) {
  const path = new Path2D();
  for (const line of lines) line.forEach(({ x, y }, point) => (point ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}
