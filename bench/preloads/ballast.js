// Fills the heap with small objects, as a large cache does.
exports.cache = Array.from({ length: 3_000_000 }, (_, id) => ({ id, key: `key-${id}` }));
