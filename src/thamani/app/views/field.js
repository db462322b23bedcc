// A box that reports its text on Enter or on leaving it, and that is never overwritten while it is being typed in.
let interrupted = null; // the box that had the cursor when its form was built anew

export default {
  template: `
    <select v-if="options" class="field" :value="draft" @change="type($event); commit()">
      <option v-for="[option, words] in options" :value="option">{{ words }}</option>
    </select>
    <input v-else class="field" :class="{ refused: refusal }" :value="draft" :title="refusal || draft"
      :aria-invalid="!!refusal" spellcheck="false" autocomplete="off"
      @input="type" @blur="commit" @keydown.enter="commit" @keydown.esc="revert" />`,
  props: { value: String, refusal: String, options: Array, wanted: Boolean },
  emits: ["commit", "revert"],
  data() {
    return { draft: this.value, typing: false };
  },
  watch: {
    value(value) {
      if (!this.typing) this.draft = value;
    },
  },
  mounted() {
    window.addEventListener("beforeunload", this.commit);
    const resumed = interrupted?.label === this.$attrs["aria-label"] && interrupted;
    if (resumed?.typing) Object.assign(this, { draft: resumed.draft, typing: true });
    if (!resumed && !(this.wanted && !document.activeElement.matches("input"))) return;
    this.$el.focus();
    if (!this.typing) this.$el.select?.();
  },
  beforeUnmount() {
    window.removeEventListener("beforeunload", this.commit);
    if (document.activeElement !== this.$el) return;
    interrupted = { label: this.$attrs["aria-label"], draft: this.draft, typing: this.typing };
    this.typing = false;
    setTimeout(() => (interrupted = null));
  },
  methods: {
    type(event) {
      this.draft = event.target.value;
      this.typing = true;
    },
    commit() {
      if (this.typing && this.draft !== this.value) this.$emit("commit", this.draft);
      this.typing = false;
    },
    revert() {
      this.draft = this.value;
      this.typing = false;
      this.$emit("revert");
    },
  },
};
