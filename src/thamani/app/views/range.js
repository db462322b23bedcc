// A slider that keeps to the hand while it is held, whatever arrives from the server meanwhile.
export default {
  template: `
    <input type="range" class="range" :min="low" :max="high" :step="step" :value="draft"
      @input="move" @pointerdown="held = true" @pointerup="held = false" @pointercancel="held = false" />`,
  props: { value: Number, low: Number, high: Number, step: Number },
  emits: ["slide"],
  data() {
    return { draft: this.value, held: false };
  },
  watch: {
    value(value) {
      if (!this.held) this.draft = value;
    },
  },
  methods: {
    move(event) {
      this.draft = Number(event.target.value);
      this.$emit("slide", this.draft);
    },
  },
};
