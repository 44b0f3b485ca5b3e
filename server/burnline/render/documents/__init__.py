"""Results as documents: reports, sessions, explanations and the doctor's findings."""
