package httpapi

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/cachegym/cachegym/env"
)

const (
	wireVersion = 1
	// maxSeed keeps clients off the seeds that policies are scored on.
	maxSeed = 1<<52 - 1<<20
)

// The first five codes are OpenEnv's. The others come only with an HTTP status.
const (
	codeInvalidJSON  = "INVALID_JSON"
	codeUnknownType  = "UNKNOWN_TYPE"
	codeValidation   = "VALIDATION_ERROR"
	codeExecution    = "EXECUTION_ERROR"
	codeCapacity     = "CAPACITY_REACHED"
	codeForbidden    = "FORBIDDEN"
	codeUnauthorized = "UNAUTHORIZED"
)

// Error is a server's refusal. One that blames the input matches [env.ErrInvalid].
type Error struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// Is serves [errors.Is].
func (e *Error) Is(target error) bool { return target == env.ErrInvalid && e.Code == codeValidation }

func failf(code, format string, args ...any) *Error {
	return &Error{code, fmt.Sprintf(format, args...)}
}

func asFailure(err error) *Error {
	if f, ok := errors.AsType[*Error](err); ok {
		return f
	}
	if errors.Is(err, env.ErrInvalid) {
		return &Error{codeValidation, err.Error()}
	}
	return &Error{codeExecution, err.Error()}
}

type envelope struct {
	Type string `json:"type"`
	Data any    `json:"data,omitempty"`
}

// request is a client's message, from JSON or from a frame.
type request struct {
	kind    string
	seed    int64
	actions []int
	// listed reports that the actions came as a list.
	listed   bool
	agent    string
	protocol env.Protocol
}

var requestKinds = []string{"spec", "reset", "step", "state", "evaluate", "close"}

// decodeJSON refills r, reusing its memory.
func (r *request) decodeJSON(text []byte) error {
	var message struct {
		Type string
		Data struct {
			Seed, Action, Actions any
			Agent                 string
			Protocol              env.Protocol
		}
	}
	err := json.Unmarshal(text, &message)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return failf(
			codeValidation,
			`a JSON %s is out of place; send {"type":"step","data":{"action":3}} or the like`,
			mismatch.Value[:min(len(mismatch.Value), 20)],
		)
	} else if err != nil {
		return failf(codeInvalidJSON, "the message is not JSON: %v", err)
	}
	data := &message.Data
	*r = request{
		kind:     message.Type,
		seed:     env.NoSeed,
		actions:  r.actions[:0],
		agent:    data.Agent,
		protocol: data.Protocol,
	}
	switch r.kind {
	case "reset":
		if err := checkResetKeys(text); err != nil {
			return err
		}
		if seed, whole := wholeNumber(data.Seed); whole && seed >= 0 {
			r.seed = seed
		} else if data.Seed != nil {
			return badSeed()
		}
		return r.checkSeed()
	case "step":
		if data.Action == nil {
			data.Action = data.Actions
		}
		return r.takeActions(data.Action)
	case "spec", "state", "evaluate", "close":
		return nil
	}
	return &Error{codeUnknownType, env.Unknown("type", r.kind, requestKinds).Error()}
}

// checkResetKeys keeps a misspelt seed from giving an unseeded episode. OpenEnv may send an id.
func checkResetKeys(text []byte) error {
	var message struct{ Data map[string]json.RawMessage }
	_ = json.Unmarshal(text, &message) // It has been read once already.
	for key := range message.Data {
		if key != "seed" && key != "episode_id" {
			return failf(codeValidation, "a reset takes only a seed, not %.40q; options go in the URL", key)
		}
	}
	return nil
}

func wholeNumber(value any) (int64, bool) {
	x, isNumber := value.(float64)
	return int64(x), isNumber && x == math.Trunc(x) && math.Abs(x) <= 1<<53
}

func badSeed() error {
	return failf(codeValidation, "the seed must be a whole number from 0 to %d, or left out", int64(maxSeed))
}

func (r *request) checkSeed() error {
	if r.seed < env.NoSeed || r.seed > maxSeed {
		return badSeed()
	}
	return nil
}

func (r *request) takeActions(value any) error {
	var values []any
	values, r.listed = value.([]any)
	if !r.listed {
		values = []any{value}
	}
	for _, v := range values {
		action, whole := wholeNumber(v)
		if !whole || action != int64(int32(action)) {
			return failf(codeValidation, "a step needs data.action: a whole number inside the action "+
				"space, or for a batch a list of them")
		}
		r.actions = append(r.actions, int(action))
	}
	return nil
}

type specMessage struct {
	*env.Spec
	WireVersion int `json:"wire_version"`
	// NumEnvs is null for a single environment.
	NumEnvs *int `json:"num_envs"`
	// Autoreset is "next_step" for a batch, and "disabled" otherwise.
	Autoreset string `json:"autoreset"`
}

type stateMessage struct {
	EpisodeID string `json:"episode_id"`
	StepCount int    `json:"step_count"`
	// Metrics is a list for a batch.
	Metrics    any              `json:"metrics"`
	Evaluation *evaluationState `json:"evaluation,omitempty"`
}

type infoMessage struct {
	Suggested   int                  `json:"suggested_action"`
	Replaced    bool                 `json:"action_replaced"`
	Metrics     map[string]float64   `json:"metrics,omitempty"`
	Transitions *[]transitionMessage `json:"transitions,omitempty"`
}

type transitionMessage struct {
	Agent           string    `json:"agent"`
	Observation     []float32 `json:"observation"`
	Action          int       `json:"action"`
	Reward          float64   `json:"reward"`
	Discount        float64   `json:"discount"`
	NextAgent       string    `json:"next_agent,omitempty"`
	NextObservation []float32 `json:"next_observation,omitempty"`
	NextMask        []int8    `json:"next_mask,omitempty"`
}

func flag(b bool) int8 {
	if b {
		return 1
	}
	return 0
}

func maskMessage(mask []bool) []int8 {
	numbers := make([]int8, len(mask))
	for i, legal := range mask {
		numbers[i] = flag(legal)
	}
	return numbers
}

// outcome is what a reset or a step gave in each environment.
type outcome struct {
	results []*env.Result
	// metrics holds those of each episode that has just ended.
	metrics         map[int]map[string]float64
	withTransitions bool
}

func (o *outcome) info(i int) any {
	r := o.results[i]
	info := infoMessage{Suggested: r.Suggested, Replaced: r.Replaced, Metrics: o.metrics[i]}
	if o.withTransitions {
		transitions := make([]transitionMessage, len(r.Transitions))
		for j, t := range r.Transitions {
			transitions[j] = transitionMessage{
				t.Agent,
				t.Observation,
				t.Action,
				t.Reward,
				t.Discount,
				t.NextAgent,
				t.NextObservation,
				maskMessage(t.NextMask),
			}
		}
		info.Transitions = &transitions
	}
	return info
}

// message has the same keys for a batch, with a list at each.
func (o *outcome) message(batched, isReset bool) envelope {
	each := func(value func(i int, r *env.Result) any) any {
		values := make([]any, len(o.results))
		for i, r := range o.results {
			values[i] = value(i, r)
		}
		if batched {
			return values
		}
		return values[0]
	}
	data := map[string]any{
		"observation": map[string]any{
			"vector":      each(func(_ int, r *env.Result) any { return r.Vector }),
			"agent":       each(func(_ int, r *env.Result) any { return r.Agent }),
			"action_mask": each(func(_ int, r *env.Result) any { return maskMessage(r.Mask) }),
		},
		"reward":     each(func(_ int, r *env.Result) any { return r.Reward }),
		"done":       each(func(_ int, r *env.Result) any { return r.Done() }),
		"terminated": each(func(_ int, r *env.Result) any { return r.Terminated }),
		"truncated":  each(func(_ int, r *env.Result) any { return r.Truncated }),
		"info":       each(func(i int, _ *env.Result) any { return o.info(i) }),
	}
	if isReset {
		data["reward"] = nil
	}
	return envelope{"observation", data}
}
