FROM node:22-bookworm-slim AS build
WORKDIR /outfall
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
WORKDIR /outfall
COPY --from=build /outfall/package.json ./
COPY --from=build /outfall/node_modules node_modules
COPY --from=build /outfall/bin bin
COPY --from=build /outfall/dist dist
COPY --from=build /outfall/tariffs tariffs
COPY --from=build /outfall/migrations migrations
COPY --from=build /outfall/assets assets
RUN ln -s /outfall/bin/outfall.js /usr/local/bin/outfall && install -d -o node -g node -m 700 /data
USER node
ENV NODE_ENV=production OUTFALL_HOME=/data
ENTRYPOINT ["outfall"]
CMD ["worker"]
