"""The lifetime of a maintained part until its first outage."""

from .lifetimes import until_outage as until_outage
