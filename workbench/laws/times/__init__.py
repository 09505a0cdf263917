"""Continuous laws: their structure, their tails, their residuals and their real moments."""
