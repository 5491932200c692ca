"""The HTTP service: routes, sign-in, the web page and exports."""
