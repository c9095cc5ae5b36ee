package env

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// ErrInvalid matches, under [errors.Is], every error that is caused by what the
// caller supplied: a name, an option, a file or an action.
var ErrInvalid = errors.New("invalid input")

type invalidError struct{ error }

func (invalidError) Is(target error) bool { return target == ErrInvalid }
func (e invalidError) Unwrap() error      { return e.error }

// Invalidf is [fmt.Errorf] for an error that matches [ErrInvalid].
func Invalidf(format string, args ...any) error {
	return invalidError{fmt.Errorf(format, args...)}
}

// Unknown returns the error for a name that is not among the known ones. It
// lists the near ones, or all of them when none is near.
func Unknown(kind, name string, known []string) error {
	const longestName = 100
	if len(name) > longestName {
		name = name[:longestName] + "..."
	}
	typed := strings.ToLower(name)
	distance := func(k string) int { return levenshtein.ComputeDistance(typed, k) }
	near := slices.DeleteFunc(slices.Clone(known), func(k string) bool {
		abbreviates := len(typed) > 2 && strings.Contains(k, typed)
		return !abbreviates && distance(k) > max(2, len(k)/4)
	})
	if len(near) == 0 {
		return Invalidf("unknown %s %q; choose from %s", kind, name, strings.Join(known, ", "))
	}
	slices.SortStableFunc(near, func(a, b string) int { return cmp.Compare(distance(a), distance(b)) })
	return Invalidf("unknown %s %q; did you mean %s?", kind, name, strings.Join(near[:min(len(near), 4)], " or "))
}
