//! A path through given poses, planned on a thread of its own.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::refusal::Refusal;
use crate::inputs::Inputs;
use crate::map::Grid;
use crate::messages::{self as msg, Header, PoseStamped, Time};
use crate::navigator::{Navigator, State, Worker};
use crate::params::Parameters;
use crate::pipeline::{Plan, Request};
use crate::planners::{CancelToken, Status};
use crate::repeated::StartSource;
use crate::ros::background::Background;
use crate::ros::link::Clock;
use crate::ros::planner::inbox::{Inbox, Message};
use crate::ros::planner::outputs::Outputs;
use crate::vehicle::{Odometry, Vehicle};

/// How long a query waits for a first map, a pose or a transform.
const PATIENCE: Duration = Duration::from_secs(1);

/// Takes the base frame's path, or why there is none.
pub(in crate::ros) type Reply = Box<dyn FnOnce(Result<msg::Path, Refusal>) + Send>;

pub(in crate::ros) struct PathQuery {
    /// Without one, the vehicle's pose.
    pub start: Option<PoseStamped>,
    pub goals: Vec<PoseStamped>,
    pub planner_id: String,
    /// Once it is canceled, no one waits for the reply.
    pub cancel: CancelToken,
    pub reply: Reply,
}

/// What the node shows of a query that has ended.
pub(in crate::ros) struct Answer {
    pub header: Header,
    pub plan: Plan,
    pub planner: &'static str,
    pub goal_stamp: Time,
    pub map_stamp: Time,
    /// It was neither canceled nor pre-empted.
    pub is_delivered: bool,
}

/// What the node knows now.
pub(in crate::ros::planner) struct Surroundings<'a> {
    pub inputs: &'a Inputs,
    pub navigator: &'a Navigator,
    pub parameters: &'a Parameters,
    pub outputs: &'a Outputs,
    pub clock: &'a Clock,
}

struct Problem {
    parameters: Parameters,
    grid: Arc<Grid>,
    request: Request,
    source: StartSource,
}

/// The queries that wait, and the thread that answers them.
pub(in crate::ros::planner) struct Queries {
    inbox: Inbox,
    waiting: Vec<(Instant, PathQuery)>,
    /// Started by the first query, since its planner's tables take memory.
    thread: Option<Background<(Problem, Reply, Answer)>>,
}

impl Queries {
    pub fn new(inbox: &Inbox) -> Self {
        Self { inbox: inbox.clone(), waiting: Vec::new(), thread: None }
    }

    pub fn add(&mut self, query: PathQuery) {
        self.waiting.push((Instant::now(), query));
    }

    /// Starts the queries that can be started, and refuses those that have waited long enough.
    pub fn start(&mut self, now: &Surroundings) {
        self.waiting.retain(|(_, query)| !query.cancel.is_canceled());
        for (arrived, query) in std::mem::take(&mut self.waiting) {
            let mut answer = Answer {
                header: Header::new(now.clock.now(), now.inputs.map_frame().unwrap_or_default()),
                plan: Plan::without_path(Status::Failed, ""),
                planner: now.parameters.planner.name(),
                goal_stamp: query.goals.last().map(|goal| goal.header.stamp).unwrap_or_default(),
                map_stamp: now.inputs.map_stamp(),
                is_delivered: true,
            };
            match query.problem(now) {
                Ok(problem) => {
                    let start = || self.inbox.background(&problem.parameters, solve);
                    self.thread.get_or_insert_with(start).give((problem, query.reply, answer));
                }
                Err(refusal) if refusal.may_pass() && arrived.elapsed() < PATIENCE => {
                    self.waiting.push((arrived, query));
                }
                Err(refusal) => {
                    answer.plan.message = refusal.to_string();
                    (query.reply)(Err(refusal));
                    self.inbox.send(Message::Answered(Box::new(answer)));
                }
            }
        }
    }
}

impl PathQuery {
    fn problem(&self, now: &Surroundings) -> Result<Problem, Refusal> {
        let mut parameters = now.parameters.clone();
        if !matches!(self.planner_id.as_str(), "" | "GridBased") {
            let unknown = |_| Refusal::UnknownPlanner(self.planner_id.clone());
            parameters.set("planner", &self.planner_id).map_err(unknown)?;
        }
        let (goal, via) = self.goals.split_last().ok_or(Refusal::NoGoals)?;
        if via.len() > Request::MAX_VIA {
            let count = via.len();
            let limit = Request::MAX_VIA;
            return Err(Refusal::Malformed(format!("{count} via poses; the limit is {limit}")));
        }
        let inputs = now.inputs;
        let grid = now.inputs.grid().ok_or(Refusal::NoMap)?.clone();
        now.navigator.check_surroundings()?;
        let goal = inputs.axle_pose("the goal", goal)?;
        let via = via.iter().map(|pose| inputs.axle_pose("a via pose", pose).map(Into::into));
        let via = via.collect::<Result<_, _>>()?;
        let (mut request, source) = match &self.start {
            Some(start) => {
                (Request::new(inputs.axle_pose("the start", start)?, goal), StartSource::Chosen)
            }
            None => {
                let Odometry { pose, speed, steering, turning } = vehicle_state(now)?;
                // Only a vehicle that is there already needs a way out.
                let mut request = Request::new(pose, goal).with_way_out().with_reserve();
                request.start.steering = steering;
                (
                    request,
                    StartSource::Vehicle { speed, turning, time: Some(now.clock.now().seconds()) },
                )
            }
        };
        request.via = via;
        request.wants_raw_path = true;
        request.tree_edges = now.outputs.tree_edges();
        request.budget.cancel = self.cancel.clone();
        Ok(Problem { parameters, grid, request, source })
    }
}

fn vehicle_state(now: &Surroundings) -> Result<Odometry, Refusal> {
    let map = now.inputs.map_frame().unwrap_or_default();
    let base = &now.parameters.node.base_frame;
    now.navigator.inputs().map_err(|report| match report.state {
        State::WaitingForPose => Refusal::Transform(format!(
            "the start is unknown; publish a transform from '{map}' to '{base}'"
        )),
        _ => report.into(),
    })
}

fn solve(worker: &mut Worker, (problem, reply, mut answer): (Problem, Reply, Answer)) -> Message {
    let Problem { parameters, grid, request, source } = problem;
    if !request.budget.cancel.is_canceled() {
        answer.planner = parameters.planner.name();
        worker.prepare(&parameters, &grid);
        answer.plan = worker.answer_steadily(&request, source);
    }
    answer.is_delivered = !request.budget.cancel.is_canceled();
    let Answer { header, plan, .. } = &answer;
    reply(match plan.path() {
        Some(path) => Ok(msg::Path::new(header.clone(), &Vehicle::new(&parameters), path.poses())),
        None => Err(Refusal::Searched(plan.status, plan.message.clone())),
    });
    Message::Answered(Box::new(answer))
}
