// A thumbnail service's page. The renderer, its lighting and its compiled shaders are kept from one model to the next.

import * as three from "three";
import { RoomEnvironment } from "three/addons/environments/RoomEnvironment.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

const renderer = new three.WebGLRenderer({ antialias: true });
renderer.toneMapping = three.NeutralToneMapping;
const environment = new three.PMREMGenerator(renderer).fromScene(new RoomEnvironment()).texture;

/** A PNG, as a data URL, from the camera of one of Zscale's frames. */
window.draw = async (url, side, { pose, projection }) => {
  const scene = new three.Scene();
  scene.environment = environment;
  scene.background = new three.Color("#30343b");
  scene.add((await new GLTFLoader().loadAsync(url)).scene);

  const camera = new three.PerspectiveCamera();
  camera.applyMatrix4(new three.Matrix4(...pose.flat()));
  camera.projectionMatrix.set(...projection.flat());
  renderer.setSize(side, side);
  renderer.render(scene, camera);
  const png = renderer.domElement.toDataURL("image/png");

  // Materials are not disposed of, since that would drop their shaders.
  scene.traverse(({ geometry, material }) => {
    geometry?.dispose();
    for (const value of Object.values(material ?? {})) if (value?.isTexture) value.dispose();
  });
  return png;
};
