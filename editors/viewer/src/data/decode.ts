import type { Floats, Integers, Shape } from '../scene';

function bytes(base64: string): ArrayBuffer {
  const text = atob(base64);
  const result = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) result[i] = text.charCodeAt(i);
  return result.buffer;
}

export const floats = (base64: Floats): Float32Array => new Float32Array(bytes(base64));
export const integers = (base64: Integers): Uint32Array => new Uint32Array(bytes(base64));

/** A `Shape` with its arrays decoded. */
export interface Geometry {
  points: Float32Array;
  triangles: Uint32Array;
  faceStarts: Uint32Array;
  edgePoints: Float32Array;
  edgeStarts: Uint32Array;
  vertexPoints: Float32Array;
}

export function decodeShape(shape: Shape): Geometry {
  return {
    points: floats(shape.points),
    triangles: integers(shape.triangles),
    faceStarts: integers(shape.faceStarts),
    edgePoints: floats(shape.edgePoints),
    edgeStarts: integers(shape.edgeStarts),
    vertexPoints: floats(shape.vertexPoints),
  };
}
