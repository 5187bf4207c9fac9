// The blade in three dimensions. Its cells are few, so they are painted back to front on a plain canvas.
(async () => {
  const viewer = document.getElementById("viewer");
  const packed = Uint8Array.from(atob(viewer.dataset.blade), (letter) => letter.charCodeAt(0));
  const data = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  const [select, showsPath, legend, picked] = ["colouring", "path", "legend", "picked"].map((id) => document.getElementById(id));
  const canvas = viewer.querySelector("canvas");
  const cellCount = data.points.length / 3 - data.columns;
  const view = { roll: data.roll, yaw: 0.3, zoom: 1, shift: 0, cell: -1 };
  let visible = [];

  const cornersOf = (cell) => {
    const next = cell - (cell % data.columns) + ((cell + 1) % data.columns);
    return [cell, next, next + data.columns, cell + data.columns];
  };

  // Points are in ten-thousandths of the blade's size. The span runs to the right.
  function project(points) {
    const scale = (view.zoom * Math.min(canvas.width * 0.92, (canvas.height * 0.92) / data.width)) / 1e4;
    const [sinRoll, cosRoll, sinYaw, cosYaw] = [Math.sin(view.roll), Math.cos(view.roll), Math.sin(view.yaw), Math.cos(view.yaw)];
    const places = [];
    for (let k = 0; k < points.length; k += 3) {
      const [x, y, z] = [points[k], points[k + 1], points[k + 2] - view.shift];
      const [up, near] = [x * cosRoll + y * sinRoll, y * cosRoll - x * sinRoll];
      places.push([canvas.width / 2 + scale * (z * cosYaw + near * sinYaw), canvas.height / 2 - scale * up, scale * (near * cosYaw - z * sinYaw)]);
    }
    return places;
  }

  function trace(pen, outline) {
    pen.beginPath();
    outline.forEach(([x, y]) => pen.lineTo(x, y));
    pen.closePath();
  }

  function draw() {
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.max(1, size * devicePixelRatio));
    const [pen, field, places] = [canvas.getContext("2d"), data.fields[select.value], project(data.points)];
    const faces = [];
    for (let cell = 0; cell < cellCount; cell++) {
      const outline = cornersOf(cell).map((corner) => places[corner]);
      const [a, b] = [0, 1].map((k) => outline[k + 2].map((part, axis) => part - outline[k][axis]));
      const normal = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
      faces.push({ cell, outline, facing: -normal[2] / (Math.hypot(...normal) || 1), depth: outline[0][2] + outline[2][2] });
    }
    faces.sort((a, b) => a.depth - b.depth);
    for (const { cell, outline, facing } of faces) {
      // A face turned away shows only through an open end.
      const colour = facing > 0 ? field.palette[field.shades[cell]] : [150, 150, 150];
      pen.fillStyle = pen.strokeStyle = `rgb(${colour.map((part) => part * (0.72 + 0.28 * Math.abs(facing)))})`;
      trace(pen, outline);
      pen.fill();
      pen.stroke();
    }
    visible = faces.filter((face) => face.facing > 0);
    if (showsPath.checked) {
      const [seen, path] = [new Set(visible.map((face) => face.cell)), project(data.path)];
      pen.beginPath();
      path.forEach(([x, y], k) => (seen.has(data.pathCells[k]) ? pen.lineTo(x, y) : pen.moveTo(x, y)));
      [pen.strokeStyle, pen.lineWidth] = ["rgba(0,0,0,0.55)", 0.6 * devicePixelRatio];
      pen.stroke();
    }
    pen.fillStyle = "#555d66";
    pen.font = `${13 * devicePixelRatio}px system-ui, sans-serif`;
    pen.fillText(Math.cos(view.yaw) > 0 ? "root on the left" : "root on the right", 8 * devicePixelRatio, 18 * devicePixelRatio);
  }

  function element(tag, text, background) {
    const made = Object.assign(document.createElement(tag), { textContent: text });
    made.style.background = background ?? "";
    return made;
  }

  function showLegend() {
    const field = data.fields[select.value];
    const key = ([name, shade]) => {
      const entry = element("span", name);
      entry.prepend(element("i", "", `rgb(${field.palette[shade]})`));
      return entry;
    };
    const bar = element("i", "", `linear-gradient(to right, ${field.palette.slice(1).map((colour) => `rgb(${colour})`)})`);
    bar.className = "bar";
    const scale = field.keys.length ? field.keys.map(key) : [element("span", field.ends[0]), bar, element("span", field.ends[1])];
    legend.replaceChildren(element("b", field.label), ...scale, key(["not cut", 0]));
  }

  function showBlock() {
    const block = data.blocks[data.fields[select.value].picks[view.cell]];
    if (!block) return picked.replaceChildren("Point at the blade to see the block that cuts there.");
    const [line, text, z, feed, deviation, force, margin, limit] = block;
    picked.replaceChildren(
      element("b", `Line ${line}`),
      `, at z = ${z} mm: ${feed} mm a tooth, because ${data.reasons[limit]}. Deviation ${deviation} mm, force ${force} N, chatter margin ${margin}.`,
      element("code", text),
    );
  }

  function pick(event) {
    const [x, y] = [event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio];
    const holds = ({ outline }) => {
      const sides = outline.map(([ax, ay], k) => (outline[(k + 1) % 4][0] - ax) * (y - ay) - (outline[(k + 1) % 4][1] - ay) * (x - ax));
      return sides.every((side) => side <= 0) || sides.every((side) => side >= 0);
    };
    view.cell = visible.findLast(holds)?.cell ?? view.cell;
    showBlock();
  }

  let pending = false;
  function change(roll, yaw, zoom) {
    [view.roll, view.yaw, view.zoom] = [view.roll + roll, view.yaw + yaw, Math.min(30, Math.max(1, view.zoom * zoom))];
    // Zooming closes in on the place last pointed at.
    if (zoom !== 1) view.shift = view.cell < 0 ? 0 : data.points[3 * view.cell + 2] * (1 - 1 / view.zoom);
    if (!pending) requestAnimationFrame(() => ((pending = false), draw()));
    pending = true;
  }

  canvas.addEventListener("pointerdown", pick);
  canvas.addEventListener("pointermove", (event) => (event.buttons ? change(-event.movementY / 90, event.movementX / 250, 1) : pick(event)));
  canvas.addEventListener("wheel", (event) => event.ctrlKey && (event.preventDefault(), change(0, 0, event.deltaY < 0 ? 1.2 : 1 / 1.2)), { passive: false });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowUp: [0.2, 0, 1], ArrowDown: [-0.2, 0, 1], ArrowLeft: [0, -0.2, 1], ArrowRight: [0, 0.2, 1], "+": [0, 0, 1.3], "-": [0, 0, 1 / 1.3] }[event.key];
    if (step) event.preventDefault(), change(...step);
  });
  select.append(...data.fields.map((field, index) => new Option(field.label, index)));
  select.addEventListener("change", () => (showLegend(), showBlock(), draw()));
  showsPath.addEventListener("change", draw);
  addEventListener("resize", draw);
  viewer.hidden = false;
  showLegend();
  showBlock();
  draw();
})();
