{{- $it := dict "root" . "role" "api" }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "infillopt.name" $it }}
  labels: {{- include "infillopt.labels" $it | nindent 4 }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "infillopt.labels" $it | nindent 4 }}
  ports: [{name: http, port: {{ .Values.service.port }}, targetPort: http}]
