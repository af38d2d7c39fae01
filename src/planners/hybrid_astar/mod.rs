//! Hybrid A*: Dolgov, Thrun, Montemerlo and Diebel, "Practical Search Techniques in Path Planning for
//! Autonomous Driving" (2008), section "Hybrid-State A* Search".
//!
//! Unlike the paper's, the search is bidirectional, and has several resolution levels.
//!
//! | module | what it holds |
//! |---|---|
//! | `planner` | one query: the heuristics, the search, and the candidates for the smoother |
//! | `search` | the paper's loop: pop a node, try an analytic expansion, expand the node |
//! | `stages`, `stage`, `pause` | what is tried when that loop stalls or runs out of states |
//! | `turning`, `thinner`, `detour` | the stages themselves |
//! | `tree`, `open`, `closed`, `node` | one of the two trees, with its open list and closed set |
//! | `primitives`, `resolution` | the motion primitives at each resolution level |
//! | `analytic`, `meeting` | Reeds-Shepp and Dubins curves between two nodes |
//! | `shortcut`, `candidates` | what is done with a path once it is found |
//! | `history` | what earlier searches for the same goal have shown |

mod analytic;
mod candidates;
mod closed;
mod detour;
mod history;
mod meeting;
mod node;
mod open;
mod pause;
mod planner;
mod primitives;
mod problem;
mod resolution;
mod search;
mod shortcut;
mod stage;
mod stages;
#[cfg(test)]
mod tests;
mod thinner;
#[cfg(test)]
mod tight_tests;
mod tree;
mod tuning;
mod turning;

pub(crate) use planner::HybridAstar;
