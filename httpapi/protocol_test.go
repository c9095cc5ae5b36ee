package httpapi

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestTheClientKeepsTheContract(t *testing.T) {
	address, _ := start(t, Config{})
	for _, id := range builtIn {
		build := func() (env.Env, error) { return remote(t, address, id, envcheck.Small(id)), nil }
		if err := envtest.Check(build, envtest.Config{Steps: 200, Allocates: true}); err != nil {
			t.Errorf("%s: %v", id, err)
		}
	}
}

type infoMessage struct {
	Suggested   int  `json:"suggested_action"`
	Replaced    bool `json:"action_replaced"`
	Metrics     map[string]float64
	Transitions *[]transitionMessage
}

type observed struct {
	Observation struct {
		Vector []float32
		Agent  string
		Mask   []int8 `json:"action_mask"`
	}
	Reward                      *float64
	Done, Terminated, Truncated bool
	Info                        infoMessage
}

func legal(mask []int8) []bool {
	var flags []bool
	for _, m := range mask {
		flags = append(flags, m == 1)
	}
	return flags
}

func (o *observed) result() *env.Result {
	r := &env.Result{Terminated: o.Terminated, Truncated: o.Truncated, Replaced: o.Info.Replaced}
	r.Observation = env.Observation{
		Vector:    o.Observation.Vector,
		Agent:     o.Observation.Agent,
		Mask:      legal(o.Observation.Mask),
		Suggested: o.Info.Suggested,
	}
	if o.Reward != nil {
		r.Reward = *o.Reward
	}
	for _, t := range *o.Info.Transitions {
		r.Transitions = append(r.Transitions, env.Transition{
			Agent: t.Agent, Observation: t.Observation, Action: t.Action, Reward: t.Reward, Discount: t.Discount,
			NextAgent: t.NextAgent, NextObservation: t.NextObservation, NextMask: legal(t.NextMask),
		})
	}
	return r
}

func TestInProcessJSONAndBinaryAgree(t *testing.T) {
	address, _ := start(t, Config{})
	for _, id := range builtIn {
		options, query := envcheck.Small(id), url.Values{"with_transitions": {"true"}}
		if strings.HasPrefix(id, "icn") {
			options["requests"] = "30"
		}
		for name, value := range options {
			query.Set(name, value)
		}
		local := envcheck.Make(t, id, options)
		framed := remote(t, address, id, options)
		text := connect(t, address, id+"/ws?"+query.Encode())
		a := envcheck.Reset(t, local)
		b := envcheck.Reset(t, framed)
		message := `{"type":"reset","data":{"seed":1}}`
		rng, ends := rand.New(rand.NewPCG(1, 1)), 0
		for step := 0; step < 1000 || ends == 0; step++ {
			var c observed
			text.ask(message, &c)
			want := envtest.Digest(a)
			if envtest.Digest(b) != want || envtest.Digest(c.result()) != want || c.Done != a.Done() ||
				(c.Reward == nil) != strings.Contains(message, "reset") {
				t.Fatalf("%s, step %d:\n%+v\n%+v\n%+v", id, step, a, b, c)
			}
			if action := rng.IntN(local.Spec().Actions); !a.Done() {
				a = envcheck.Step(t, local, action)
				b = envcheck.Step(t, framed, action)
				message = fmt.Sprintf(`{"type":"step","data":{"action":%d}}`, action)
				continue
			}
			if !maps.Equal(local.Metrics(), framed.Metrics()) || !maps.Equal(local.Metrics(), c.Info.Metrics) {
				t.Fatalf("%s: the metrics differ", id)
			}
			a, _ = local.Reset(env.NoSeed)
			b, _ = framed.Reset(env.NoSeed)
			message, ends = `{"type":"reset"}`, ends+1
		}
	}
}

func TestABatchResetsOnTheNextStep(t *testing.T) {
	address, _ := start(t, Config{})
	p := connect(t, address, "chunkcache-v0/ws?num_envs=2&requests=1")
	var spec specMessage
	p.ask(`{"type":"spec"}`, &spec)
	if spec.Autoreset != "next_step" || *spec.NumEnvs != 2 {
		t.Errorf("got %+v", spec)
	}
	p.ask(`{"type":"reset"}`, nil)
	p.expectError(`{"type":"step","data":{"action":0}}`, codeValidation, "one for each")
	for _, ended := range []bool{true, false, true} {
		var reply struct {
			Reward    []float64
			Truncated []bool
		}
		p.ask(`{"type":"step","data":{"action":[0,1]}}`, &reply)
		if !slices.Equal(reply.Truncated, []bool{ended, ended}) || (reply.Reward[1] != 0) != ended {
			t.Errorf("got %+v", reply)
		}
	}
}

func TestABadMessageLeavesTheConnectionUsable(t *testing.T) {
	address, _ := start(t, Config{})
	p := connect(t, address, "slotcache-v0/ws")
	p.expectError(`{"type":"step","data":{"action":0}}`, codeExecution, "reset first")
	p.ask(`{"type":"reset","data":{"seed":1.0}}`, nil)
	p.expectError(`{"type":`, codeInvalidJSON, "not JSON")
	p.expectError(`{"type":"stop"}`, codeUnknownType, "step")
	p.expectError(`{"type":"evaluate","data":{"agent":"a"}}`, codeExecution, "--results")
	p.expectError(strings.Repeat(" ", 2<<20), codeValidation, "limit")
	for _, data := range []string{
		`{"action":50}`, `{"action":1.5}`, `{"action":"3"}`, `{"action":[3]}`, `{"action":4294967299}`, `{}`, `7`,
	} {
		p.expectError(`{"type":"step","data":`+data+`}`, codeValidation, "")
	}
	for _, seed := range []any{-1, 0.5, experiment.EpisodeSeed(1, 0)} {
		p.expectError(fmt.Sprintf(`{"type":"reset","data":{"seed":%v}}`, seed), codeValidation, "seed")
	}
	p.expectError(`{"type":"reset","data":{"sede":1}}`, codeValidation, "sede")
	var state stateMessage
	p.ask(`{"type":"step","data":{"action":3}}`, nil)
	p.ask(`{"type":"state"}`, &state)
	if state.StepCount != 1 || state.EpisodeID == "" {
		t.Errorf("got %+v", state)
	}
}

func FuzzDecoders(f *testing.F) {
	f.Add([]byte(`{"type":"step","data":{"action":[1,2e0]}}`))
	f.Add([]byte(`{"type":"reset","data":{"seed":7}}`))
	f.Add(appendWords(nil, frameStep, 1, -1))
	f.Add(appendWords(nil, frameReset, 5, 0))
	f.Add(appendWords(nil, frameResetEach, 5, 0, noReset, -1))
	f.Add([]byte(`{"type":"reset","data":{"seed":[7,null],"reset_mask":[true,false]}}`))
	e := envcheck.Make(f, "icn-v0", nil)
	envcheck.Reset(f, e)
	stepped := outcome{replyStyle: replyStyle{withTransitions: true}, results: []*env.Result{envcheck.Step(f, e, 0)}}
	frame, _ := stepped.appendFrame(nil, e.Spec())
	f.Add(frame)
	f.Fuzz(func(t *testing.T, message []byte) {
		var r request
		for _, decode := range []func([]byte) error{r.decodeJSON, r.decodeFrame} {
			if decode(message) == nil &&
				(!slices.Contains(requestKinds, r.kind) || r.seed < env.NoSeed || r.seed > maxSeed) {
				t.Errorf("accepted %+v", r)
			}
		}
		var result env.Result
		if new(frameReader).readSingle(message, e.Spec(), &result) == nil &&
			len(result.Vector) != len(e.Spec().Features) {
			t.Errorf("accepted %+v", result)
		}
	})
}

func TestTheSpecHasTheFingerprintsOfATrace(t *testing.T) {
	path := envcheck.WriteFile(t, "keys.txt", "1\n2\n3\n1\n2\n4\n")
	address, _ := start(t, Config{DataDir: filepath.Dir(path)})
	want := envcheck.Make(t, "slotcache-v0", map[string]string{"trace": path}).(env.Recorded).Fingerprints()
	var onTrace, generated specMessage
	connect(t, address, "slotcache-v0/ws?trace=keys.txt&max_episode_steps=9").ask(`{"type":"spec"}`, &onTrace)
	connect(t, address, "slotcache-v0/ws").ask(`{"type":"spec"}`, &generated)
	if len(want) == 0 || !slices.Equal(onTrace.Fingerprints, want) || generated.Fingerprints != nil {
		t.Errorf("got %v and %v, want %v and none", onTrace.Fingerprints, generated.Fingerprints, want)
	}
}
