package httpapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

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
	kind string
	seed int64
	// seeds, unless empty, replaces seed with one for each environment of a batch, and mask
	// says which of them to reset.
	seeds   []int64
	mask    []bool
	options resetOptions
	actions []int
	// listed reports that the actions came as a list.
	listed   bool
	agent    string
	protocol env.Protocol
	// runs is the number of seeds that an evaluation asks for, as it came.
	runs any
	// snapshots are the ids to release, or the one to restore.
	snapshots []int64
}

var requestKinds = []string{"spec", "reset", "step", "state", "snapshot", "restore", "release", "evaluate", "close"}

// decodeJSON refills r, reusing its memory.
func (r *request) decodeJSON(text []byte) error {
	var message struct {
		Type string
		Data struct {
			Seed, Action, Actions any
			Seeds                 any
			Mask                  []bool `json:"reset_mask"`
			Options               json.RawMessage
			ID                    any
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
		runs:     data.Seeds,
	}
	switch r.kind {
	case "reset":
		if err := checkResetKeys(text); err != nil {
			return err
		}
		r.mask = data.Mask
		r.options, err = parseResetOptions(data.Options)
		return cmp.Or(err, r.takeSeeds(data.Seed))
	case "step":
		if data.Action == nil {
			data.Action = data.Actions
		}
		return r.takeActions(data.Action)
	case "restore", "release":
		return r.takeSnapshots(data.ID)
	case "spec", "state", "snapshot", "evaluate", "close":
		return nil
	}
	return &Error{codeUnknownType, env.Unknown("type", r.kind, requestKinds).Error()}
}

// checkResetKeys keeps a misspelt seed from giving an unseeded episode. OpenEnv may send an id.
func checkResetKeys(text []byte) error {
	var message struct{ Data map[string]json.RawMessage }
	_ = json.Unmarshal(text, &message) // It has been read once already.
	for key := range message.Data {
		if key != "seed" && key != "reset_mask" && key != "options" && key != "episode_id" {
			return failf(codeValidation, "a reset takes only a seed, a reset_mask and options, not %.40q; "+
				"an option goes in data.options, or in the URL", key)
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

func checkSeed(seed int64) error {
	if seed < env.NoSeed || seed > maxSeed {
		return badSeed()
	}
	return nil
}

func seedOf(value any) (int64, error) {
	if value == nil {
		return env.NoSeed, nil
	}
	seed, whole := wholeNumber(value)
	if !whole || seed < 0 {
		return 0, badSeed()
	}
	return seed, checkSeed(seed)
}

func (r *request) takeSeeds(value any) (err error) {
	values, listed := value.([]any)
	if !listed || len(values) == 0 {
		r.seed, err = seedOf(value)
		return err
	}
	r.seeds = make([]int64, len(values))
	for i := 0; err == nil && i < len(values); i++ {
		r.seeds[i], err = seedOf(values[i])
	}
	return err
}

// seedFor returns the seed of environment i of a batch.
func (r *request) seedFor(i int) int64 {
	switch {
	case r.seeds != nil:
		return r.seeds[i]
	case r.seed == env.NoSeed:
		return env.NoSeed
	}
	return r.seed + int64(i)
}

// resets reports whether the mask lets environment i be reset.
func (r *request) resets(i int) bool { return r.mask == nil || r.mask[i] }

func (r *request) leavesSome() bool { return slices.Contains(r.mask, false) }

func (r *request) takeSnapshots(value any) error {
	values, listed := value.([]any)
	if !listed || r.kind == "restore" {
		values = []any{value}
	}
	for _, v := range values {
		id, whole := wholeNumber(v)
		if !whole {
			return failf(codeValidation, "data.id must be the id of a snapshot, or for a release a list of them")
		}
		r.snapshots = append(r.snapshots, id)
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
	// Autoreset is disabled for a single environment.
	Autoreset autoresetMode `json:"autoreset"`
	// Heartbeat is the seconds between the pongs of a client that does not answer pings.
	Heartbeat    float64 `json:"heartbeat"`
	SharedMemory string  `json:"shared_memory,omitempty"`
	// OptionNames lists all that the environment declares, with or without a value.
	OptionNames []string `json:"option_names"`
	// Fingerprints are those of [env.Recorded].
	Fingerprints []string `json:"fingerprints,omitempty"`
}

type stateMessage struct {
	EpisodeID string `json:"episode_id"`
	StepCount int    `json:"step_count"`
	// Metrics is a list for a batch.
	Metrics    any              `json:"metrics"`
	Evaluation *evaluationState `json:"evaluation,omitempty"`
}
