FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY . .
RUN npm ci --ignore-scripts && npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/languages languages
RUN ln -s /app/dist/server/cli/main.js /usr/local/bin/pushtray && install -d -o node -m 700 /data
USER node
ENV PUSHTRAY_DATA=/data PUSHTRAY_HOST=0.0.0.0
VOLUME /data
EXPOSE 8080
HEALTHCHECK CMD node --eval "fetch('http://127.0.0.1:8080/api/health').then((answer) => process.exit(answer.ok ? 0 : 1))"
ENTRYPOINT ["pushtray"]
CMD ["serve"]
