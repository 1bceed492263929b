FROM python:3.13 AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/touchline \
    && /opt/touchline/bin/pip install --constraint constraints.txt ".[nats]"

FROM python:3.13-slim
COPY --from=build /opt/touchline /opt/touchline
ENV PATH=/opt/touchline/bin:$PATH
RUN useradd --system --uid 10001 touchline \
    && install --directory --owner touchline /venue /data
USER 10001
# A sample venue. Mount your own folder over it.
RUN exchange init /venue
VOLUME /data
EXPOSE 9878 8080
ENTRYPOINT ["exchange"]
CMD ["serve", "/venue", "--data", "/data", "--host", "0.0.0.0"]
