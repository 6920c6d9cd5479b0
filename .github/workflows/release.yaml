# Publishes the image, the chart and the npm package of a tag. CONTRIBUTING.md says how to make a release.
name: Release

on:
  push:
    tags: ["v*"]

permissions: {}

concurrency: release-${{ github.ref }}

defaults:
  run:
    shell: bash

env:
  HELM_VERSION: v3.19.0

jobs:
  # The packages' own code runs here, so this job can publish nothing.
  pack:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: read
    outputs:
      version: ${{ steps.names.outputs.version }}
      registry: ${{ steps.names.outputs.registry }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          package-manager-cache: false
      - uses: azure/setup-helm@v4
        with:
          version: ${{ env.HELM_VERSION }}

      - name: Check that the tag matches the versions
        id: names
        run: |
          version=$(jq -r .version package.json)
          chart=$(yq .version charts/shardwright/Chart.yaml)
          app=$(yq .appVersion charts/shardwright/Chart.yaml)
          # An image's tag can't hold the + of a build number.
          if [[ ! "$version" =~ ^[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.-]+)?$ ]]; then
            echo "::error::The version in package.json must look like 1.2.3 or 1.2.3-rc.1."
            exit 1
          fi
          if [[ "$GITHUB_REF_NAME" != "v$version" || "$chart" != "$version" || "$app" != "$version" ]]; then
            echo "::error::The tag is $GITHUB_REF_NAME, but package.json has $version, and the chart has version $chart and appVersion $app."
            exit 1
          fi
          echo "version=$version" >> "$GITHUB_OUTPUT"
          echo "registry=ghcr.io/${GITHUB_REPOSITORY_OWNER,,}" >> "$GITHUB_OUTPUT"

      - name: Pack the npm package
        run: |
          npm ci --ignore-scripts --no-audit --no-fund
          mkdir -p "$RUNNER_TEMP/release"
          npm pack --pack-destination "$RUNNER_TEMP/release"

      - name: Pack the chart, pointing at the published image
        env:
          IMAGE: ${{ steps.names.outputs.registry }}/shardwright
          VERSION: ${{ steps.names.outputs.version }}
        run: |
          yq --inplace '.image.repository = strenv(IMAGE)' charts/shardwright/values.yaml
          helm package charts/shardwright --destination "$RUNNER_TEMP"
          # npm gives its file the same name.
          chart="$RUNNER_TEMP/release/shardwright-chart-$VERSION.tgz"
          mv "$RUNNER_TEMP/shardwright-$VERSION.tgz" "$chart"
          helm template shardwright "$chart" --kube-version 1.34.0 | grep -F "image: \"$IMAGE:$VERSION\""

      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: ${{ runner.temp }}/release
          if-no-files-found: error

  publish:
    needs: pack
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    permissions:
      contents: read
      packages: write
    env:
      REGISTRY: ${{ needs.pack.outputs.registry }}
      VERSION: ${{ needs.pack.outputs.version }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: ${{ runner.temp }}/release
      - uses: azure/setup-helm@v4
        with:
          version: ${{ env.HELM_VERSION }}
      - uses: docker/setup-buildx-action@v3
      - uses: docker/login-action@v3
        with:
          registry: ghcr.io
          username: ${{ github.actor }}
          password: ${{ github.token }}

      # The image goes first, so that no chart ever points at one that is missing.
      - name: Build and push the image
        uses: docker/build-push-action@v6
        with:
          context: .
          platforms: linux/amd64,linux/arm64
          push: true
          tags: ${{ env.REGISTRY }}/shardwright:${{ env.VERSION }}
          labels: |
            org.opencontainers.image.source=${{ github.server_url }}/${{ github.repository }}
            org.opencontainers.image.revision=${{ github.sha }}
            org.opencontainers.image.version=${{ env.VERSION }}

      - name: Push the chart
        env:
          TOKEN: ${{ github.token }}
        run: |
          helm registry login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<< "$TOKEN"
          helm push "$RUNNER_TEMP/release/shardwright-chart-$VERSION.tgz" "oci://$REGISTRY/charts"

  release:
    needs: [pack, publish]
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release
      - name: Create the GitHub release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
          VERSION: ${{ needs.pack.outputs.version }}
        run: |
          flags=(--verify-tag --generate-notes)
          if [[ "$VERSION" == *-* ]]; then flags+=(--prerelease); fi
          gh release create "v$VERSION" "${flags[@]}" "shardwright-$VERSION.tgz" "shardwright-chart-$VERSION.tgz"
