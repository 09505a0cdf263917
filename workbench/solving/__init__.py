"""The objects that users hold: a `Model`, its `Derivation` and its `Solution`, and the `Statement` behind it."""
