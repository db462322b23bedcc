// Holds elements without showing them.
export default { template: "<span hidden></span>" };
