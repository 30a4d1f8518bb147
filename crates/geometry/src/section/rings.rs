//! Joins the plane's crossings of single triangles into closed rings.

use glam::Vec3;

/// More loose strands than this are each closed on themselves, since matching them takes quadratic time.
const MOST_STRANDS: usize = 4096;

/// The way across one triangle of a closed surface.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub shell: u32,
    /// The welded edges that it starts and ends on, and where.
    pub edges: [[u32; 2]; 2],
    pub positions: [[f32; 3]; 2],
}

/// A line of links. It runs the way that most of them do, so a few triangles that are wound wrongly do no harm.
pub(super) struct Ring {
    pub shell: u32,
    pub points: Vec<[f32; 3]>,
}

/// One end of a link: the link's index, twice, and one more for the end that it leads to.
type End = usize;

pub(super) fn join(links: &[Link]) -> Vec<Ring> {
    let mut web = Web::new(links);
    let (mut rings, mut strands) = (Vec::new(), Vec::new());
    // A walk that starts in the middle of a strand would break it in two.
    let loose = (0..web.ends.len()).filter(|&node| web.ends[node].len() % 2 == 1);
    for start in Vec::from_iter(loose.chain(0..web.ends.len())) {
        while !web.ends[start].is_empty() {
            let strand = web.walk(start, &mut rings);
            strands.extend((!strand.is_empty()).then(|| web.ring(&strand)));
        }
    }
    rings.extend(bridged(strands));
    for ring in &mut rings {
        ring.points.dedup();
        while ring.points.len() > 1 && ring.points.first() == ring.points.last() {
            ring.points.pop();
        }
    }
    rings.retain(|ring| ring.points.len() >= 3);
    rings
}

/// The links as a graph, whose nodes are the edges that the plane cuts.
struct Web<'a> {
    links: &'a [Link],
    /// Each end's node.
    nodes: Vec<usize>,
    /// For each node, the ends there of the links that no walk has taken.
    ends: Vec<Vec<End>>,
    /// For each node on the current walk, the number of links that were taken before it.
    steps: Vec<Option<usize>>,
}

impl<'a> Web<'a> {
    fn new(links: &'a [Link]) -> Self {
        let edge = |end: &End| links[end / 2].edges[end % 2];
        let mut sorted = Vec::from_iter(0..2 * links.len());
        sorted.sort_by_key(edge);
        let ends = Vec::from_iter(sorted.chunk_by(|a, b| edge(a) == edge(b)).map(<[End]>::to_vec));
        let mut nodes = vec![0; sorted.len()];
        (0..).zip(&ends).for_each(|(node, ends)| ends.iter().for_each(|&end| nodes[end] = node));
        Self { links, nodes, steps: vec![None; ends.len()], ends }
    }

    /// Follows links as far as they go, and takes out a ring wherever it meets its own path. Returns the rest, as the
    /// ends by which the links were entered.
    fn walk(&mut self, mut node: usize, rings: &mut Vec<Ring>) -> Vec<End> {
        let mut path: Vec<End> = Vec::new();
        loop {
            if let Some(step) = self.steps[node] {
                rings.push(self.ring(&path[step..]));
                path.drain(step..).for_each(|end| self.steps[self.nodes[end]] = None);
            }
            // Where solids touch, it goes on and not back, and along a link and not against it.
            let behind = path.last().map(|&end| self.nodes[end]);
            let choice = self.ends[node].iter().min_by_key(|&&end| (Some(self.nodes[end ^ 1]) == behind, end % 2));
            let Some(&end) = choice else { break };
            for taken in [end, end ^ 1] {
                self.ends[self.nodes[taken]].retain(|&other| other != taken);
            }
            self.steps[node] = Some(path.len());
            path.push(end);
            node = self.nodes[end ^ 1];
        }
        path.iter().for_each(|&end| self.steps[self.nodes[end]] = None);
        path
    }

    /// The points of a path that is not empty, its last included.
    fn ring(&self, path: &[End]) -> Ring {
        let ends = path.iter().copied().chain(path.last().map(|end| end ^ 1));
        let mut points = Vec::from_iter(ends.map(|end| self.links[end / 2].positions[end % 2]));
        if 2 * path.iter().filter(|&end| end % 2 == 1).count() > path.len() {
            points.reverse();
        }
        Ring { shell: self.links[path[0] / 2].shell, points }
    }
}

/// Closes the gaps that cracks and small holes leave, by going on from each strand's end to the nearest start.
fn bridged(mut strands: Vec<Ring>) -> Vec<Ring> {
    if strands.len() > MOST_STRANDS {
        return strands;
    }
    let mut rings = Vec::new();
    while let Some(mut ring) = strands.pop() {
        loop {
            let end = Vec3::from(ring.points[ring.points.len() - 1]).as_dvec3();
            let gap = |to: &Ring| end.distance_squared(Vec3::from(to.points[0]).as_dvec3());
            let others = (0..strands.len()).filter(|&at| strands[at].shell == ring.shell);
            match others.min_by(|&a, &b| gap(&strands[a]).total_cmp(&gap(&strands[b]))) {
                Some(at) if gap(&strands[at]) < gap(&ring) => ring.points.extend(strands.swap_remove(at).points),
                _ => break,
            }
        }
        rings.push(ring);
    }
    rings
}
