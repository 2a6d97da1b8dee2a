// One ray per pixel. Planes are intersected rather than rasterised, because three crossing
// see-through quads have no right drawing order. Positions are mm from the centre of the volume.
precision highp float;
precision highp sampler3D;

uniform sampler3D levels, underLevels;
// Negative where nothing lies under the volume.
uniform float overlayOpacity;
uniform sampler2D palette;
uniform vec3 halfExtent, spacing, crossing;
uniform vec3 right, up, towardViewer;
uniform vec2 viewSize, fade;
uniform float pixelsPerMm, pixelRatio, stepVoxels, emptyLevel;
uniform vec2 corners[12];
uniform vec3 frameColours[3];
uniform int highlightedPlane;
uniform bool showPlanes, showMip;

in vec2 clipPosition;
out vec4 pixel;

float levelAt(vec3 position) {
  return clamp(textureLod(levels, 0.5 + 0.5 * position / halfExtent, 0.0).r, 0.0, 1.0);
}

vec3 colourOf(float level) {
  return texelFetch(palette, ivec2(int(level * 255.0 + 0.5), 0), 0).rgb;
}

float opacityOf(float level) {
  return smoothstep(fade.x, fade.y, abs(level - emptyLevel));
}

// Negative where the ray misses the volume.
float maximumAlong(vec3 start, vec3 ray) {
  vec3 middle = -start / ray;
  vec3 reach = halfExtent / abs(ray);
  vec3 entries = middle - reach;
  vec3 exits = middle + reach;
  float near = max(entries.x, max(entries.y, entries.z));
  float far = min(exits.x, min(exits.y, exits.z));
  if (far <= near) return -1.0;

  int steps = int(ceil((far - near) * length(ray / spacing) / stepVoxels));
  vec3 stride = 0.5 * ray * (far - near) / float(steps) / halfExtent;
  vec3 at = 0.5 + 0.5 * (start + near * ray) / halfExtent + 0.5 * stride;
  float maximum = 0.0;
  for (int i = 0; i < steps && maximum < 1.0; i++, at += stride) {
    maximum = max(maximum, textureLod(levels, at, 0.0).r);
  }
  return min(maximum, 1.0);
}

float distanceToSegment(vec2 point, vec2 from, vec2 to) {
  vec2 edge = to - from;
  return distance(point, from + edge * clamp(dot(point - from, edge) / max(dot(edge, edge), 1e-6), 0.0, 1.0));
}

float frameCoverage(int plane, vec2 point) {
  float nearest = 1e9;
  for (int i = 0; i < 4; i++) {
    nearest = min(nearest, distanceToSegment(point, corners[4 * plane + i], corners[4 * plane + (i + 1) % 4]));
  }
  float halfWidth = plane == highlightedPlane ? 1.3 : 0.6;
  return clamp((halfWidth - nearest) * pixelRatio + 0.5, 0.0, 1.0);
}

// The share of a plane's light that gets past the planes in front of it.
float transmission(int plane, vec3 depths, vec3 opacities) {
  vec3 passed = 1.0 - opacities * vec3(lessThan(depths, vec3(depths[plane])));
  return passed.x * passed.y * passed.z;
}

vec3 withPlanes(vec2 point, vec3 start, vec3 ray, float maximum) {
  vec3 depths = (crossing - start) / ray;
  vec3 planeLevels, opacities, colours[3];
  for (int plane = 0; plane < 3; plane++) {
    vec3 hit = start + depths[plane] * ray;
    planeLevels[plane] = levelAt(hit);
    colours[plane] = colourOf(planeLevels[plane]);
    float opacity = opacityOf(planeLevels[plane]);
    if (overlayOpacity >= 0.0) {
      float under = clamp(textureLod(underLevels, 0.5 + 0.5 * hit / halfExtent, 0.0).r, 0.0, 1.0);
      vec3 ground = texelFetch(palette, ivec2(int(under * 255.0 + 0.5), 1), 0).rgb;
      colours[plane] = mix(ground, colours[plane], overlayOpacity * min(1.0, 1.8 * planeLevels[plane]));
      opacity = max(opacity, smoothstep(0.03, 0.1, under));
    }
    opacities[plane] = all(lessThanEqual(abs(hit), halfExtent)) ? opacity : 0.0;
  }

  vec3 colour = vec3(0.0);
  float shownLevel = 0.0;
  float uncovered = 1.0;
  for (int plane = 0; plane < 3; plane++) {
    float weight = opacities[plane] * transmission(plane, depths, opacities);
    colour += weight * colours[plane];
    shownLevel += weight * planeLevels[plane];
    uncovered *= 1.0 - opacities[plane];
  }

  // The projection is a dim ghost around the slices, and covers them only where it is much hotter.
  if (maximum >= 0.0) {
    colour += uncovered * 0.5 * opacityOf(maximum) * colourOf(maximum);
    colour = mix(colour, colourOf(maximum), 0.8 * smoothstep(0.05, 1.0, maximum - shownLevel));
  }

  for (int plane = 0; plane < 3; plane++) {
    bool highlighted = plane == highlightedPlane;
    float visible = transmission(plane, depths, opacities);
    if (highlighted && all(lessThanEqual(abs(start + depths[plane] * ray), halfExtent))) {
      colour = mix(colour, frameColours[plane], 0.12 * visible * (1.0 - opacities[plane]));
    }
    colour = mix(colour, frameColours[plane], frameCoverage(plane, point) * mix(highlighted ? 0.5 : 0.14, 1.0, visible));
  }
  return colour;
}

void main() {
  vec2 point = 0.5 * viewSize * clipPosition * vec2(1.0, -1.0);
  vec3 start = (point.x * right - point.y * up) / pixelsPerMm;
  // No component may be zero, since depths divide by them.
  vec3 ray = mix(-towardViewer, vec3(1e-6), lessThan(abs(towardViewer), vec3(1e-6)));
  float maximum = showMip ? maximumAlong(start, ray) : -1.0;
  if (showPlanes) pixel = vec4(withPlanes(point, start, ray, maximum), 1.0);
  else pixel = vec4(maximum < 0.0 ? vec3(0.0) : colourOf(maximum), 1.0);
}
