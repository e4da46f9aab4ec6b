#!/usr/bin/env bash
# Rebuilds d3.min.js, the parts of D3 that the page uses, and LICENSE. Needs npm.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

modules=(d3-array@3.2.4 d3-color@3.1.0 d3-format@3.1.0 d3-interpolate@3.0.1 d3-path@3.1.0
	d3-scale@4.0.2 d3-scale-chromatic@3.1.0 d3-shape@3.2.0)
npm install --silent --prefix . esbuild@0.28.2 "${modules[@]}"

cat >entry.js <<'END'
export { bisectCenter, extent, quantile, range, ticks } from "d3-array";
export { rgb } from "d3-color";
export { scaleLinear, scaleLog } from "d3-scale";
export { default as interpolateRdBu } from "./node_modules/d3-scale-chromatic/src/diverging/RdBu.js";
export { default as interpolateViridis } from "./node_modules/d3-scale-chromatic/src/sequential-multi/viridis.js";
export { area, line } from "d3-shape";
END

# Every page carries a copy, so the notices go into the script. Most modules have the same terms.
{
	echo "Parts of D3 (https://d3js.org): ${modules[*]}"
	echo
	for module in "${modules[@]}"; do head -1 "node_modules/${module%@*}/LICENSE"; done | sort -u
	tail -n +2 node_modules/d3-scale-chromatic/LICENSE
} >"$here/LICENSE"
npx esbuild entry.js --bundle --minify --format=iife --global-name=d3 --log-level=warning \
	--banner:js="/* $(cat "$here/LICENSE") */" --outfile="$here/d3.min.js"
