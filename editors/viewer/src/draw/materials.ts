// Materials are shared and never disposed of, so that each shader is compiled once.

import { DoubleSide, LineBasicMaterial, LineDashedMaterial, ShaderMaterial } from 'three';

import { BANDS } from '../colors';

const vertexShader = /* glsl */ `
  attribute vec3 paint;
  attribute vec4 rim;
  attribute float level;
  varying float vLevel;
  varying vec3 vPaint;
  varying vec3 vNormal;
  varying vec4 vRim;

  void main() {
    vPaint = paint;
    vNormal = normalMatrix * normal;
    vRim = rim;
    vLevel = level;
    gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
  }`;

const fragmentShader = /* glsl */ `
  uniform vec3 bands[${BANDS.length}];
  varying float vLevel;
  varying vec3 vPaint;
  varying vec3 vNormal;
  varying vec4 vRim;

  void main() {
    // The lights move with the eye, and a face between two cells is seen from either side.
    vec3 normal = normalize(gl_FrontFacing ? vNormal : -vNormal);
    float key = max(dot(normal, normalize(vec3(-0.3, 0.65, 0.7))), 0.0);
    float light = 0.54 + 0.34 * key + 0.2 * abs(normal.z);

    #ifdef LEVELS
      // The value is interpolated and not the colour, or a long element would skip the colours in between.
      int band = clamp(int(vLevel * ${BANDS.length}.0), 0, ${BANDS.length - 1});
      // Shades and edges are faint here, so that a colour can be found in the legend.
      vec3 color = bands[band] * mix(light, 1.0, 0.25);
      float ink = 0.35;
    #else
      vec3 color = vPaint * light;
      float ink = 0.7;
    #endif

    #ifdef RIMS
      vec4 pixelsAcross = 1.0 / max(fwidth(vRim), 1e-6);
      // Edges fade as they come within a few pixels of each other, or a fine mesh would be black.
      vec4 lines = (1.0 - smoothstep(0.0, 0.95, vRim * pixelsAcross)) * smoothstep(-2.0, 9.0, pixelsAcross);
      color *= 1.0 - ink * max(max(lines.x, lines.y), max(lines.z, lines.w));
    #endif

    gl_FragColor = vec4(color, 1.0);
  }`;

/** Pushed back a little, so that lines and highlights on it win the depth test. */
const surface = (defines: Record<string, boolean>): ShaderMaterial =>
  new ShaderMaterial({
    vertexShader,
    fragmentShader,
    defines,
    uniforms: { bands: { value: BANDS.flat().map((channel) => channel / 255) } },
    side: DoubleSide,
    polygonOffset: true,
    polygonOffsetFactor: 1,
    polygonOffsetUnits: 2,
  });

export const FACES = surface({ RIMS: false });
/** Draws the edges of elements too, from a `rim` attribute whose components are each zero along one side. */
export const FACETS = surface({ RIMS: true });
/** The same, coloured in bands by a `level` attribute from 0 to 1. */
export const CONTOURS = surface({ RIMS: true, LEVELS: true });
export const EDGES = new LineBasicMaterial({ color: 0x1c2128 });
/** Its lengths are shares of the model's radius. */
export const VIRTUAL_EDGES = new LineDashedMaterial({ color: 0xc4122f, dashSize: 0.012, gapSize: 0.007 });
