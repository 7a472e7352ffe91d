# From the project's root: docker build --file cluster/Dockerfile --tag REGISTRY/distsim:0.1.0 .
FROM python:3.11-slim

# KubeRay's health probes use wget, and the cluster launcher uses ssh and rsync.
RUN apt-get update && apt-get install --yes --no-install-recommends openssh-client rsync wget && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY requirements.lock pyproject.toml README.md LICENSE ./
COPY distsim distsim
COPY workflows workflows
# PyPI's torch for Linux brings gigabytes of CUDA, which distsim does not use.
RUN pip install --no-cache-dir --constraint requirements.lock --index-url https://download.pytorch.org/whl/cpu --no-deps torch \
    && pip install --no-cache-dir --constraint requirements.lock .

RUN useradd --create-home --uid 1000 ray
USER 1000
WORKDIR /home/ray
