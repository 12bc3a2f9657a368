"""The public functions, one file a command. Import them from `epiderive`."""
