"""Takes targets through a backend, the analysis and the reports."""
