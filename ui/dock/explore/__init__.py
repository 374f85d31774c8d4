"""The dock's page of one-click questions: closures, sweeps and suggestions."""
