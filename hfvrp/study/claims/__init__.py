"""The paper's claims: what it publishes, the readings that fit it, and the verdicts."""
