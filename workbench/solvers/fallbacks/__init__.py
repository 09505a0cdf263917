"""What works on equations of any shape: truncated chains, sample paths and moment identities."""
