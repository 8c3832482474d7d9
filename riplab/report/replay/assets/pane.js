// All the views of one run, and the story told beside them.

class Pane {
  constructor(player, side) {
    const recording = player.timeline.recordings[side];
    this.recording = recording;
    this.network = new NetworkView(recording, (router) => player.pickRouter(router), (prefix) => player.choose({ prefix }));
    this.tables = new TablesView(recording);
    this.packet = new PacketView(recording);
    this.staircase = new StaircaseView(recording, (time) => player.go(player.timeline.atTime(time)));
    this.verdict = html("b", { class: "verdict" });
    this.sentence = html("span", { class: "sentence" });
    this.when = html("span", { class: "when" });
    this.question = html("span", { class: "question" });
    this.guess = html("input", { type: "number", min: 0, inputmode: "numeric", placeholder: "?", "aria-label": "Your guess" });
    this.quiz = html("form", { class: "quiz", hidden: "" }, this.question, this.guess);
    this.quiz.addEventListener("submit", (event) => {
      event.preventDefault();
      player.next();
    });
    this.story = html("div", { class: "story", "aria-live": "polite" }, html("p", {}, this.when, this.verdict, this.sentence), this.quiz);
    this.element = html("article", { class: "pane" },
      html("div", { class: "about" },
        this.heading(player, side),
        recording.description && html("p", { title: recording.description }, recording.description),
        recording.notes.map((note) => html("p", { class: "note" }, note))),
      this.network.element, this.story, this.staircase.element,
      html("div", { class: "details" }, this.tables.element, recording.packets.length > 0 && this.packet.element));
  }

  heading(player, side) {
    if (player.recordings.length < 2) return this.recording.label !== this.recording.title && html("h2", {}, this.recording.label);
    const picker = html("select", { class: "variant", "aria-label": side ? "Second variant" : "First variant" },
      player.recordings.map((each) => html("option", { value: each.label }, each.label)));
    picker.value = this.recording.label;
    picker.addEventListener("change", () => player.pickVariant(side, picker.value));
    return picker;
  }

  resize() {
    this.network.resize();
    this.staircase.resize();
  }

  /** Keeps the guess for the step that is about to be revealed. */
  takeGuess(upcoming) {
    const isGuessed = upcoming && !upcoming.kind && this.guess.value !== "";
    this.answer = isGuessed ? { change: upcoming, ...verdictOn(this.recording, upcoming, Number(this.guess.value)) } : null;
    this.guess.value = "";
  }

  show(moment, options) {
    this.tell(moment, options);
    for (const view of [this.network, this.tables, this.packet, this.staircase]) view.show(moment, options);
  }

  tell({ last, isFresh, upcoming, isOver }, { predict, isOpening, prefix }) {
    const { recording } = this;
    const isIntroduction = isOpening || !last;
    const answer = predict && this.answer?.change === last ? this.answer : null;
    const legend = recording.routers.length
      ? `Each circle shows a router’s metric for ${recording.nameOf(prefix)}, and each arrow its next hop.`
      : "Each box is a switch, whose tables are beside the drawing.";
    const introduction = `${legend}${predict ? "" : " Press → or Next to see what happens."}`;
    const waiting = isOver ? "Nothing more changes." : "The next step is in the other variant.";
    const texts = [
      [this.when, isIntroduction ? "" : formatClock(last.t)],
      [this.verdict, answer?.text ?? ""],
      [this.sentence, isIntroduction ? introduction : sentenceFor(recording, last)],
      [this.question, !predict ? "" : upcoming ? questionFor(recording, upcoming) : waiting],
    ];
    // Setting the same text again would have a screen reader repeat it.
    for (const [element, text] of texts) if (element.textContent !== text) element.textContent = text;
    this.verdict.classList.toggle("right", Boolean(answer?.isRight));
    this.story.classList.toggle("fresh", isFresh && !isIntroduction);
    this.quiz.hidden = !predict;
    this.guess.hidden = !predict || !upcoming || Boolean(upcoming.kind);
  }
}

function formatClock(time) {
  return `${time < 0 ? "−" : ""}${Math.abs(time).toFixed(1)} s`;
}
