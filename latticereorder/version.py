"""The one place that names the release."""

VERSION = "0.4.0"
