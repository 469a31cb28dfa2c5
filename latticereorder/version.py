"""The one place that names the release."""

VERSION = "0.3.0"
