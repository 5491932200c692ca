{{- $it := dict "root" . "role" "migrate" "own" .Values.orchestrator "args" (list "migrate") "secrets" list }}
# It runs beside the roles, which wait for its schema. As a hook it would change the schema under the old ones.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "infillopt.name" $it }}-{{ .Release.Revision }}
  labels: {{- include "infillopt.labels" $it | nindent 4 }}
spec:
  backoffLimit: 6
  template:
    metadata:
      labels: {{- include "infillopt.labels" $it | nindent 8 }}
    spec:
      restartPolicy: OnFailure
      {{- include "infillopt.pod" $it | nindent 6 }}
