package experiment

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/servers"
	"github.com/cachegym/cachegym/results"
)

// learnedRival is set beside a server's own policies.
const learnedRival = "dqn"

// ServerPolicies returns those that run on a log with a server unless the user names others: what the server can be
// set to, and a learned one.
func ServerPolicies(log workload.Log) []string {
	return append(slices.Clip(log.Server.Choices(log.Trace.HasTTLs())), learnedRival)
}

// describeServer records an instance's server, if it has one.
func describeServer(run *results.Run, e env.Env) {
	if log, _ := workload.LogIn(e); log.Server != nil {
		run.Server = log.Server.Name
		run.ServerMemory = log.Unscaled(log.Capacity)
	}
}

// serverPolicy returns nil unless the policy is some server's own.
func (p policy) serverPolicy() *servers.Policy {
	i := slices.IndexFunc(servers.Policies, func(own servers.Policy) bool {
		return p.baseline != nil && own.Name == p.baseline.Name
	})
	if i < 0 {
		return nil
	}
	return &servers.Policies[i]
}

// ConfigLines returns those that set a server to the job's policy and a memory, or nil if none do.
func (j *Job) ConfigLines(server *servers.Server, memory int64) []string {
	own := j.policy.serverPolicy()
	if server == nil || own == nil {
		return nil
	}
	return server.ConfigLines(own.Name, j.policy.baseline.Parameters, memory)
}

// IsSettable reports a policy that the job's server can be set to.
func (j *Job) IsSettable() bool { return j.Run.Configuration != nil }

// CheckMemory returns an error if the job's server would refuse its settings with so many bytes.
func (j *Job) CheckMemory(memory int64) error {
	if !j.IsSettable() {
		return nil
	}
	return j.policy.serverPolicy().Check(j.policy.baseline.Parameters, memory)
}
