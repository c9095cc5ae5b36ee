package trainers

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

// Training says how to train. Its zero value works.
type Training struct {
	// Steps is where training stops, counted from the model's very first. With 0
	// it plays Episodes, or one episode if that is 0 too.
	Steps int
	// Metric names the environment's metric to put in the learning curve.
	Metric string
	// Progress, unless nil, is called with the steps so far: before the first step,
	// and then between steps, at least about once a second. It may save the model.
	Progress func(steps int)
	// Episodes is how many to play if Steps is 0.
	Episodes int
}

// maxIdleEpisodes bounds the time of training where each step is a whole episode, and teaches no choice.
const maxIdleEpisodes = 100

// Train learns from new episodes of e. Their seeds are from 2^51 to 2^52, which
// leaderboards never score on. If ctx ends, the model is whole and can be saved.
//
// It stops short of Steps after 100 episodes in a row with nothing to decide, as in a cache that holds everything.
func (m *Model) Train(ctx context.Context, e env.Env, t Training) error {
	if err := m.Bind(e.Spec()); err != nil {
		return err
	}
	m.goal = t.Steps
	defer func() { m.goal = 0 }()
	m.progress.Goal = t.Steps
	m.progress.MidPass = t.Steps == 0
	if m.progress.Steps == 0 && t.Steps > 0 {
		m.progress.Decay = t.Steps
	}
	m.rememberFiles(e)
	pace := startPacer()
	defer pace.stop()
	m.idleEpisodes = 0
	for played := 0; t.Steps == 0 && played < max(1, t.Episodes) || m.progress.Steps < t.Steps; played++ {
		if t.Steps > 0 && m.idleEpisodes == maxIdleEpisodes {
			m.progress.Goal = m.progress.Steps
			break
		}
		m.progress.Episodes++
		seed := 1<<51 | splitmix.Mix(splitmix.Mix(uint64(m.progress.Seed))+uint64(m.progress.Episodes))>>13
		if err := m.learnEpisode(ctx, e, int64(seed), t, pace); err != nil {
			return err
		}
	}
	m.progress.MidPass = false
	m.curve.close(m, e, t.Metric)
	return m.checkState()
}

// unfinished reports whether the last training has yet to reach its end.
func (m *Model) unfinished() bool {
	if m.progress.Goal > 0 {
		return m.progress.Steps < m.progress.Goal
	}
	// Release 0.1.0 did not store MidPass, but a finished curve always ends at the last step.
	points := m.curve.points
	curveStopsShort := len(points) > 0 && points[len(points)-1][0] < float64(m.progress.Steps)
	return m.progress.MidPass || curveStopsShort
}

// PlayOnline plays one episode and learns as it goes. The score is then in the
// metrics of e, and metric names the one to put in the learning curve.
func (m *Model) PlayOnline(ctx context.Context, e env.Env, seed int64, metric string) error {
	if err := m.Bind(e.Spec()); err != nil {
		return err
	}
	pace := startPacer()
	defer pace.stop()
	err := m.learnEpisode(ctx, e, seed, Training{Metric: metric}, pace)
	m.curve.close(m, e, metric)
	if err != nil {
		return err
	}
	return m.checkState()
}

func (m *Model) learnEpisode(ctx context.Context, e env.Env, seed int64, t Training, pace *pacer) error {
	r, err := e.Reset(seed)
	if err != nil {
		return err
	}
	for _, tr := range m.trajectories {
		tr.restart()
	}
	firstStep := m.progress.Steps
	hadChoice := hasChoice(r.Mask)
	for !r.Done() && (t.Steps == 0 || m.progress.Steps < t.Steps) {
		if pace.due(m.progress.Steps) {
			if ctx.Err() != nil {
				return cmp.Or(m.endTrajectories(r), ctx.Err())
			}
			if t.Progress != nil {
				t.Progress(m.progress.Steps)
			}
		}
		r, err = m.learnStep(e, &r.Observation)
		if err != nil {
			return err
		}
		m.curve.addStep(m, e, r, t.Metric)
	}
	m.idleEpisodes++
	if hadChoice || m.progress.Steps > firstStep+1 {
		m.idleEpisodes = 0
	}
	return m.endTrajectories(r)
}

// hasChoice reports whether more than one action is legal.
func hasChoice(mask []bool) bool {
	first := slices.Index(mask, true)
	return slices.Contains(mask[first+1:], true)
}

// learnStep plays one step from an observation, and learns from it.
func (m *Model) learnStep(e env.Env, o *env.Observation) (*env.Result, error) {
	for _, tr := range m.trajectories {
		if err := tr.reach(o); err != nil {
			return nil, m.atThisStep(err)
		}
	}
	action := m.Explore(o)
	if m.fault != nil {
		return nil, m.atThisStep(m.fault)
	}
	for _, tr := range m.trajectories {
		tr.record(o, action)
	}
	r, err := e.Step(action)
	if err != nil {
		return nil, err
	}
	for _, tr := range m.trajectories {
		tr.addReward(r.Reward)
	}
	return r, m.takeTransitions(r.Transitions)
}

// endTrajectories follows the last result of an episode, or the one at which training stops.
func (m *Model) endTrajectories(r *env.Result) error {
	for _, tr := range m.trajectories {
		if err := tr.end(r); err != nil {
			return m.atThisStep(err)
		}
	}
	return nil
}

// checkState finds a registered learner that has diverged without a sign in its loss.
func (m *Model) checkState() error {
	for _, a := range m.agents {
		if registered, isRegistered := a.(*registeredAgent); isRegistered {
			if err := registered.checkState(); err != nil {
				return m.atThisStep(err)
			}
		}
	}
	return nil
}

// Curve returns the learning curve, in at most 200 rows. Reward and loss are means
// since the row before. The score is the metric of the last whole episode, or of
// the first one so far.
func (m *Model) Curve() env.Table {
	table := env.Table{Columns: []string{"step", "reward", "loss", "epsilon", "score"}}
	for _, p := range m.curve.points {
		table.Rows = append(table.Rows, slices.Clone(p[:]))
	}
	return table
}

const (
	curveColumns = 5
	curvePoints  = 200
)

// curve halves its resolution whenever it is full, as the length of an online
// episode is not known.
type curve struct {
	points         [][curveColumns]float64
	steps, updates int
	reward, loss   float64
	score          float64
	scored         bool
}

func (c *curve) addLoss(loss float64) {
	c.loss += loss
	c.updates++
}

func (c *curve) addStep(m *Model, e env.Env, r *env.Result, metric string) {
	const shortestSpan = 100
	c.reward += r.Reward
	c.steps++
	if r.Done() {
		c.score, c.scored = e.Metrics()[metric], true
	}
	if c.steps >= shortestSpan && (len(c.points) == 0 || float64(c.steps) >= c.points[0][0]) {
		c.close(m, e, metric)
	}
}

func (c *curve) close(m *Model, e env.Env, metric string) {
	if c.steps == 0 {
		return
	}
	if !c.scored {
		c.score = e.Metrics()[metric]
	}
	loss := min(c.loss/float64(max(c.updates, 1)), math.MaxFloat32)
	if _, isRegistered := m.trainer.(*Definition); isRegistered && c.updates == 0 && len(c.points) > 0 {
		// Its updates may be further apart than the points, and a loss of 0 between them would mislead.
		loss = c.points[len(c.points)-1][2]
	}
	reward := c.reward / float64(c.steps)
	point := [curveColumns]float64{float64(m.progress.Steps), reward, loss, m.epsilon, c.score}
	c.points = append(c.points, point)
	c.steps = 0
	c.updates = 0
	c.reward = 0
	c.loss = 0
	if len(c.points) < curvePoints {
		return
	}
	for i := range curvePoints / 2 {
		earlier, later := c.points[2*i], c.points[2*i+1]
		later[1], later[2] = (earlier[1]+later[1])/2, (earlier[2]+later[2])/2
		c.points[i] = later
	}
	c.points = c.points[:curvePoints/2]
}
