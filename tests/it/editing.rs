//! Changing a scene: the tree, removal, and what they must leave alone.

use zscale::{
    Antialiasing, EditError, Frame, Lens, LensKind, Light, LightKind, Material, MaterialId, Mesh, MeshId, Node, NodeId,
    Options, Renderer, Scene, Transform, primitives,
};

use crate::animation;
use crate::fixtures::{plain, render, scene_of};
use crate::random::Random;
use crate::stage::material;

/// What one node should be, apart from any scene. Its handles are those of the scene that is edited.
struct Plan {
    handles: (NodeId, MeshId, MaterialId),
    parent: Option<NodeId>,
    transform: Transform,
    visible: bool,
    side: f64,
    color: [f32; 4],
    light: Option<Light>,
}

impl Plan {
    fn mesh(&self) -> Mesh {
        primitives::cuboid([self.side; 3])
    }

    fn add_to(&self, scene: &mut Scene) -> (NodeId, MeshId, MaterialId) {
        let (mesh, look) = (scene.add_mesh(self.mesh()), scene.add_material(material(|it| it.base_color = self.color)));
        let mut node = Node::with_mesh(mesh, look).at(self.transform);
        (node.visible, node.light) = (self.visible, self.light.clone());
        (scene.add_node(node), mesh, look)
    }
}

/// Few places and sizes, so that many faces tie in depth.
fn place(random: &mut Random) -> Transform {
    Transform::translation([(); 3].map(|()| random.below(3) as f64 - 1.0))
}

fn color(random: &mut Random) -> [f32; 4] {
    [0.0, 0.0, 0.0, 1.0].map(|least| random.between(least, 1.0) as f32)
}

fn lamp(random: &mut Random) -> Option<Light> {
    (random.below(2) == 0).then(|| Light::new(LightKind::Directional, random.between(0.0, 0.5) as f32))
}

/// Whether, by the plans alone, `node` is `root` or lies below it.
fn is_within(plans: &[Plan], node: NodeId, root: NodeId) -> bool {
    let parent = |node: &NodeId| plans.iter().find(|plan| plan.handles.0 == *node).unwrap().parent;
    std::iter::successors(Some(node), parent).any(|it| it == root)
}

fn edit(scene: &mut Scene, plans: &mut Vec<Plan>, random: &mut Random) {
    if plans.len() < 12 {
        let handles = (NodeId::from_index(0), MeshId::from_index(0), MaterialId::from_index(0));
        let (transform, color, light) = (place(random), color(random), lamp(random));
        let plan = Plan { handles, parent: None, transform, visible: true, side: 1.0, color, light };
        return plans.push(Plan { handles: plan.add_to(scene), ..plan });
    }
    let (at, other) = (random.below(plans.len()), plans[random.below(plans.len())].handles.0);
    let (node, mesh, look) = plans[at].handles;
    match random.below(9) {
        0 => {
            plans[at].transform = place(random);
            scene.set_transforms(&[node], &[plans[at].transform]).unwrap();
        }
        1 => {
            plans[at].color = color(random);
            scene.material_mut(look).unwrap().set("color", plans[at].color).unwrap();
        }
        2 => {
            plans[at].side = [0.5, 1.0][random.below(2)];
            scene.mesh_mut(mesh).unwrap().set_positions(plans[at].mesh().positions()).unwrap();
        }
        3 => {
            (plans[at].visible, plans[at].light) = (random.below(4) > 0, lamp(random));
            let node = scene.node_mut(node).unwrap();
            (node.visible, node.light) = (plans[at].visible, plans[at].light.clone());
        }
        4 | 5 if is_within(plans, other, node) => {
            assert!(matches!(scene.set_parent(node, Some(other)), Err(EditError::Cycle { .. })));
        }
        4..=6 => {
            plans[at].parent = (random.below(4) > 0 && !is_within(plans, other, node)).then_some(other);
            scene.set_parent(node, plans[at].parent).unwrap();
        }
        _ => {
            let doomed = Vec::from_iter(plans.iter().map(|it| it.handles.0).filter(|&it| is_within(plans, it, node)));
            plans.retain(|plan| !doomed.contains(&plan.handles.0));
            scene.remove_node(node).unwrap();
            assert_eq!(scene.remove_unused().0.len(), doomed.len());
        }
    }
}

#[test]
fn after_any_edits_a_scene_gives_the_pixels_of_one_built_afresh() {
    let options = Options::new().size([48, 40]).eye([3.0, 4.0, 9.0]).target([0.0; 3]);
    let mut renderer = Renderer::new();
    // The picture, the light, the depth, and for each pixel the age of its node.
    let mut draw = |scene: &Scene| {
        let mut frame = Frame::new().with_depth().with_ids().with_linear();
        renderer.render_into(scene, &options, &mut frame).unwrap();
        let age = |&id: &u32| scene.node_ids().position(|node| node.object_id() == id);
        let ages = Vec::from_iter(frame.ids().unwrap().iter().map(age));
        (frame.rgba8().to_vec(), frame.linear().unwrap().to_vec(), frame.raw_depth().unwrap().to_vec(), ages)
    };
    let (mut shuffled, mut seen) = (0, 0);
    for seed in 0..3 {
        let (mut scene, mut plans, mut random) = (Scene::new(), Vec::new(), Random(seed));
        for round in 0..40 {
            (0..30).for_each(|_| edit(&mut scene, &mut plans, &mut random));
            let mut fresh = Scene::new();
            let nodes = Vec::from_iter(plans.iter().map(|plan| plan.add_to(&mut fresh).0));
            for (plan, &node) in plans.iter().zip(&nodes) {
                let parent = plans.iter().position(|it| Some(it.handles.0) == plan.parent);
                fresh.set_parent(node, parent.map(|at| nodes[at])).unwrap();
                let ancestors =
                    std::iter::successors(Some(plan), |it| plans.iter().find(|up| Some(up.handles.0) == it.parent));
                let origin = ancestors.fold([0.0; 3], |point, it| it.transform.point(point));
                assert_eq!(scene.world_transforms()[plan.handles.0.index()].point([0.0; 3]), origin);
            }
            let found = draw(&scene);
            assert!(found == draw(&fresh), "seed {seed}, round {round}");
            shuffled += usize::from(!scene.node_ids().is_sorted());
            seen += usize::from(found.3.iter().any(Option::is_some));
        }
    }
    assert!(shuffled > 10 && seen > 100, "slots were reused in {shuffled} rounds, and {seen} showed something");
}

#[test]
fn a_scene_does_not_grow_over_ten_thousand_rounds_of_adding_and_removing() {
    let folder = animation::folder();
    let model = zscale::load(folder.path("ball.gltf")).unwrap().scene;
    let (mut scene, mut placed, mut sizes) = (Scene::new(), std::collections::VecDeque::new(), Vec::new());
    for round in 0..10_000 {
        let mesh = scene.add_mesh(model.meshes()[0].clone());
        let look = scene.add_material(Material::default());
        placed.push_back((scene.add_scene(model.clone()), scene.add_node(Node::with_mesh(mesh, look)), mesh, look));
        // The oldest goes first, so that no slot is freed at the end of its list.
        if let Some((root, node, mesh, look)) = placed.pop_front_if(|_| round >= 2) {
            [root, node].into_iter().for_each(|node| scene.remove_node(node).unwrap());
            scene.remove_mesh(mesh).unwrap();
            scene.remove_material(look).unwrap();
        }
        if round == 999 || round == 9_999 {
            // Every list and map in a scene is part of this text. Only the digits of its stamps grow.
            sizes.push(format!("{scene:?}").replace(|it: char| it.is_ascii_digit(), "").len());
        }
    }
    assert!(sizes[0] == sizes[1] && scene.nodes().len() < 100, "{sizes:?}");
    assert_eq!((scene.animations().len(), scene.variants().len()), (2, 2));
}

#[test]
fn a_stale_handle_finds_nothing_even_in_a_slot_that_is_used_again() {
    let mut scene = scene_of(primitives::cuboid([1.0; 3]), Transform::IDENTITY);
    let node = scene.node_ids().next().unwrap();
    let part = scene.nodes()[0].parts[0].clone();
    assert!(matches!(scene.remove_mesh(part.mesh), Err(EditError::InUse { .. })));
    assert!(matches!(scene.remove_material(part.material), Err(EditError::InUse { .. })));
    scene.remove_node(node).unwrap();
    scene.remove_mesh(part.mesh).unwrap();
    let heir = loop {
        let added = scene.add_node(Node::default());
        if added.index() == node.index() {
            break added;
        }
        scene.remove_node(added).unwrap();
    };
    assert!(scene.node(node).is_none() && scene.node(NodeId::from_index(0)).is_some());
    let moved = [Transform::translation([1.0; 3]); 2];
    for outcome in
        [scene.remove_node(node), scene.set_parent(heir, Some(node)), scene.set_transforms(&[heir, node], &moved)]
    {
        assert!(matches!(outcome, Err(EditError::Absent { kind: "node", .. })));
    }
    assert_eq!(scene.node(heir).unwrap().transform, Transform::IDENTITY);
    assert!(matches!(scene.set_transforms(&[heir], &moved), Err(EditError::Count { .. })));

    scene.node_mut(heir).unwrap().parts.push(part);
    let error = Renderer::new().render(&scene, &plain([4, 4]).eye([0.0, 0.0, 5.0])).unwrap_err();
    assert!(error.to_string().contains("not in the scene"), "{error}");
}

#[test]
fn a_mounted_camera_follows_a_parent_that_is_younger() {
    let mut scene = scene_of(primitives::knot(1.0, 0.3, [2, 3], 8), Transform::IDENTITY);
    let lens = Node::with_camera(Lens::new(LensKind::Fov(50.0))).at(Transform::translation([0.0, 0.0, 3.0]));
    let (camera, arm) = (scene.add_node(lens), scene.add_node(Node::default()));
    scene.set_parent(camera, Some(arm)).unwrap();
    scene.set_transforms(&[arm], &[Transform::translation([0.5, 0.0, 1.0])]).unwrap();
    assert_eq!((scene.children(arm), scene.subtree(arm)), (vec![camera], vec![camera, arm]));

    let options = plain([24, 24]).aa(Antialiasing::Msaa4);
    let free = options.clone().pose(Transform::translation([0.5, 0.0, 4.0])).fov(50.0);
    assert!(render(&scene, &options.clone().camera(camera)).rgba8() == render(&scene, &free).rgba8());
    scene.remove_node(arm).unwrap();
    assert!(Renderer::new().render(&scene, &options.camera(camera)).is_err());
}

#[test]
fn a_skin_keeps_its_joints_and_its_animation_through_removals() {
    let folder = animation::folder();
    let model = zscale::load(folder.path("ball.gltf")).unwrap().scene;
    let (mut scene, options) = (Scene::new(), plain([24, 24]).time(1.0).variant("red"));
    let mut root = scene.add_scene(model.clone());
    for _ in 0..40 {
        let next = scene.add_scene(model.clone());
        scene.remove_node(std::mem::replace(&mut root, next)).unwrap();
    }
    assert!(render(&scene, &options).rgba8() == render(&model, &options).rgba8());

    let joint = scene.node_ids().next_back().unwrap();
    assert!(matches!(scene.remove_node(joint), Err(EditError::Joint { .. })));
    scene.set_transforms(&[root], &[Transform::translation([1.0, 0.0, 0.0])]).unwrap();
    assert!(!scene.needs_deform(), "a model that moves as a whole keeps its shape");
    scene.set_transforms(&[joint], &[Transform::translation([4.0, 0.0, 0.0])]).unwrap();
    assert!(scene.needs_deform());
    scene.deform();
    assert!(!scene.needs_deform() && scene.bounds().unwrap().max[0] > 5.0);
}

#[test]
fn an_error_suggests_only_a_close_name_and_cuts_a_long_value() {
    let message = |name, value: &str| Options::new().set(name, value).unwrap_err().to_string();
    assert_eq!(message("banana", ""), "there is no option \"banana\"");
    assert_eq!(message("shadow", ""), "there is no option \"shadow\"; the nearest is `shadows`");
    assert!(message("eye", &"1,".repeat(10_000)).len() < 400);
    assert_eq!(Material::default().get("banana").unwrap_err().to_string(), "a material has no property \"banana\"");
}
