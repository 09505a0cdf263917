"""One solver for each shape of equation. `protocol` has their contract, and `registry` chooses among them."""
