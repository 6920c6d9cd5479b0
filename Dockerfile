# Any image with Node.js 20.19 or later. BUILD_IMAGE also needs npm and a shell; BASE_IMAGE only `node` on its PATH.
ARG BASE_IMAGE=node:24-alpine
ARG BUILD_IMAGE=${BASE_IMAGE}

# This stage gives only JavaScript, which serves every architecture. So it runs on the builder's own, and not under QEMU,
# where Node.js is reported to crash. The last stage runs nothing.
FROM --platform=$BUILDPLATFORM ${BUILD_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# A private registry's settings come as a secret, so that no layer holds them: --secret id=npmrc,src=FILE
RUN --mount=type=secret,id=npmrc \
  npm ci --userconfig=/run/secrets/npmrc --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build \
  && npm prune --omit=dev --ignore-scripts --offline --no-audit --no-fund \
  && find node_modules -type f \( -name '*.d.ts' -o -name '*.d.cts' -o -name '*.map' \) -delete \
  && mkdir /image \
  && mv package.json LICENSE dist node_modules /image \
  && chmod -R a+rX,go-w /image

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title="Shardwright" org.opencontainers.image.licenses="Apache-2.0"
COPY --from=build /image /app
ENV NODE_ENV=production
# A number, so that Kubernetes can tell that it is not root. The engines' images use the same one for their data.
USER 1000:1000
EXPOSE 8080 9700
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["--help"]
