"""The version of both packages. The build reads it from here."""

VERSION = "0.2.0"
