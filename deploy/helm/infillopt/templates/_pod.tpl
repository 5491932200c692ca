{{/* Each of these takes a dict of root, the chart's context, and role. */}}

{{- define "infillopt.name" -}}
{{ .root.Release.Name | trunc 45 | trimSuffix "-" }}-{{ .role }}
{{- end }}

{{- define "infillopt.labels" -}}
app.kubernetes.io/name: infillopt
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
app.kubernetes.io/component: {{ .role }}
{{- end }}

{{/* A pod's spec, up to and with its one container's keys. It also takes own, the role's values; args; and secrets, the
further keys that it may read. */}}
{{- define "infillopt.pod" -}}
{{- $values := .root.Values }}
{{- $secret := required "existingSecret must name the Secret with the two URLs" $values.existingSecret -}}
automountServiceAccountToken: false
# Or else a Service's variables could be taken for settings.
enableServiceLinks: false
# On SIGTERM a worker ends its simulations and hands them back, which takes a few seconds.
terminationGracePeriodSeconds: 60
securityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  seccompProfile: {type: RuntimeDefault}
imagePullSecrets: {{ toJson $values.imagePullSecrets }}
nodeSelector: {{ toJson .own.nodeSelector }}
tolerations: {{ toJson .own.tolerations }}
volumes:
- name: data
  emptyDir: {sizeLimit: {{ .own.disk }}}
- name: temporary
  emptyDir: {sizeLimit: 1Gi}
{{- with $values.caConfigMap }}
- name: ca
  configMap: {name: {{ quote . }}}
{{- end }}
containers:
- name: {{ .role }}
  image: {{ required "image must name your build of the Dockerfile" $values.image | quote }}
  args: {{ toJson .args }}
  securityContext:
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities: {drop: [ALL]}
  resources: {{ toJson .own.resources }}
  volumeMounts:
  - {name: data, mountPath: /data}
  - {name: temporary, mountPath: /tmp}
  {{- if $values.caConfigMap }}
  - {name: ca, mountPath: /etc/infillopt/ca, readOnly: true}
  {{- end }}
  env:
  - {name: HOME, value: /tmp}
  {{- range $name := list "INFILLOPT_DATABASE_URL" "INFILLOPT_REDIS_URL" }}
  - name: {{ $name }}
    valueFrom:
      secretKeyRef: {name: {{ quote $secret }}, key: {{ $name }}}
  {{- end }}
  {{- range $name := .secrets }}
  - name: {{ $name }}
    valueFrom:
      secretKeyRef: {name: {{ quote $secret }}, key: {{ $name }}, optional: true}
  {{- end }}
  {{- range $name, $value := $values.settings }}
  - {name: {{ quote $name }}, value: {{ toString $value | quote }}}
  {{- end }}
{{- end }}
