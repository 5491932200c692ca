apiVersion: v2
name: infillopt
description: The API, the orchestrator and the workers of infillopt, on your own Postgres and Redis
type: application
version: 0.3.0
appVersion: 0.3.0
