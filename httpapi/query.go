package httpapi

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
)

// The options of a URL's query that belong to the connection, and not to the environment.
const (
	numEnvsOption     = "num_envs"
	stepLimitOption   = "max_episode_steps"
	transitionsOption = "with_transitions"
	sharingOption     = "shared_memory"
	autoresetOption   = "autoreset_mode"
	tokenOption       = "token"
)

// socketSuffix ends the path of a WebSocket. OpenEnv's client appends it to whatever URL it
// is given, so there it may end the query instead.
const socketSuffix = "/ws"

// queryOf returns a request's query, and whether it had OpenEnv's suffix.
func queryOf(r *http.Request) (query string, suffixed bool) {
	if strings.HasSuffix(r.URL.Path, socketSuffix) {
		return r.URL.RawQuery, false
	}
	return strings.CutSuffix(r.URL.RawQuery, socketSuffix)
}

// connectionParams is what a client asks for in its URL.
type connectionParams struct {
	// options are the environment's.
	options map[string]string
	// batch is the number of environments in a batch, or 0 for a single one.
	batch int
	// stepLimit, unless 0, truncates each episode.
	stepLimit    int
	autoreset    autoresetMode
	sharesMemory bool
	replies      replyStyle
}

func (s *server) parseParams(d *env.Definition, r *http.Request) (connectionParams, error) {
	query, suffixed := queryOf(r)
	values, err := url.ParseQuery(query)
	if err != nil {
		return connectionParams{}, env.Invalidf("the URL's query cannot be read: %w", err)
	}
	declared := []env.Option{
		{Name: numEnvsOption, Kind: env.Int, Min: 1, Max: float64(s.MaxBatch)},
		{Name: stepLimitOption, Kind: env.Int, Min: 1, Max: 1e15},
		{Name: transitionsOption, Kind: env.Bool},
		{Name: sharingOption, Kind: env.Bool},
		{Name: autoresetOption, Kind: env.String},
		{Name: tokenOption, Kind: env.String},
	}
	options, given := map[string]string{}, map[string]string{}
	for name, all := range values {
		switch {
		case len(all) > 1:
			return connectionParams{}, env.Invalidf("option %s is given twice; give it once", name)
		case slices.ContainsFunc(declared, func(o env.Option) bool { return o.Name == name }):
			given[name] = all[0]
		default:
			options[name] = all[0]
		}
	}
	form, hasForm := given[transitionsOption]
	inArrays := form == "arrays"
	if inArrays {
		given[transitionsOption] = "true"
	} else if _, err := strconv.ParseBool(form); hasForm && err != nil {
		return connectionParams{}, env.Invalidf("option %s is %.40q; use true, false or arrays",
			transitionsOption, form)
	}
	own, err := env.ParseOptions("the connection", declared, given)
	if err != nil {
		return connectionParams{}, err
	}
	autoreset, err := parseAutoreset(own)
	if err != nil {
		return connectionParams{}, err
	}
	replies := replyStyle{withTransitions: own.Bool(transitionsOption), inArrays: inArrays, forOpenEnv: suffixed}
	return connectionParams{
		options:      options,
		batch:        own.Int(numEnvsOption),
		stepLimit:    own.Int(stepLimitOption),
		autoreset:    autoreset,
		sharesMemory: own.Bool(sharingOption),
		replies:      replies,
	}, s.files.confine(d.Options, options)
}
