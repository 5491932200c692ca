# Any image with apt and Python 3.11 to 3.14 in its packages will do.
ARG BASE=docker.io/library/debian:bookworm-slim
FROM ${BASE}

# For `simulation.processes`, since the wheel has no MPI. Set it to nothing for a smaller image.
ARG FLOW_WITH_MPI="libopm-simulators-bin openmpi-bin"
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates python3-venv tini \
        $FLOW_WITH_MPI \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 1000 --create-home infillopt \
    && install -d -m 700 -o infillopt /data \
    && python3 -m venv /opt/infillopt
ENV PATH=/opt/infillopt/bin:$PATH INFILLOPT_DATA_DIR=/data INFILLOPT_SERVERS_DIR=/opt/infillopt/servers

# Flow comes with these, as the opm-simulators wheel.
COPY requirements/run.txt /tmp/requirements.txt
RUN pip install --no-cache-dir --requirement /tmp/requirements.txt
COPY . /tmp/source
RUN pip install --no-cache-dir --no-deps /tmp/source \
    && NUMBA_CACHE_DIR=/opt/infillopt/kernels python -m reservoir.reduced.compile_kernels \
    && chmod -R a+rX /opt/infillopt/kernels \
    && install -m 755 /tmp/source/deploy/with-kernels.sh /opt/infillopt/bin/
# The embedded servers, for `serve` and `run`.
ARG INFILLOPT_CONDA_MIRROR
RUN infillopt setup

USER 1000
ENV NUMBA_CACHE_DIR=/tmp/kernels
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["tini", "--", "with-kernels.sh", "/opt/infillopt/kernels", "infillopt"]
CMD ["serve", "--host", "0.0.0.0"]
