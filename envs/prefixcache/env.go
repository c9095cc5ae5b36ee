package prefixcache

import "github.com/cachegym/cachegym/env"

var agentOptions []env.Option

var presets []env.Preset

// cache has no decisions yet. Only the baselines play.
type cache struct{ *replay }

func newEnv(o env.Options) (env.Env, error) {
	r, err := newReplay(o)
	if err != nil {
		return nil, err
	}
	r.describe(o, env.Agent{Name: "cache", Features: []env.Feature{{Name: "none", High: 1}}, Actions: 1}, 0)
	return &cache{r}, nil
}

func (c *cache) Reset(seed int64) (*env.Result, error) {
	err := c.begin(seed)
	if err != nil {
		return nil, err
	}
	return c.Outcome()
}

func (c *cache) Step(action int) (*env.Result, error) {
	_, err := c.Accept(action)
	if err != nil {
		return nil, err
	}
	c.Truncate()
	return c.Outcome()
}

func (c *cache) Snapshot() (env.Snapshot, error) { return c.SnapshotOf(c, c.workloadBytes()) }
