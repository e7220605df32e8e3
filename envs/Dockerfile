# From the top of a clone: docker build --file envs/Dockerfile --tag peakloom .
FROM python:3.11-bookworm AS build
WORKDIR /source
COPY pyproject.toml setup.py README.md LICENSE Snakefile ./
COPY src src
COPY rules rules
COPY scripts scripts
COPY envs envs
COPY resources resources
RUN python -m venv /opt/peakloom && /opt/peakloom/bin/pip install --no-cache-dir ".[all]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/peakloom /opt/peakloom
ENV PATH=/opt/peakloom/bin:$PATH
ENTRYPOINT ["peakloom"]
