"""The sections that write up a `Derivation`."""
