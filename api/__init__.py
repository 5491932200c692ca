"""The HTTP service: routes and sign-in."""
