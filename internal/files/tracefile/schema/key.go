package schema

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// Key are those that make a key.
type Key struct {
	// Prefix holds the columns before Main, such as a host or a device.
	Prefix []int
	Main   int
	// Query is absent, or holds the query string of a path in Main.
	Query int
	// QueryInURL reports that the query's column has a path before it.
	QueryInURL bool
	// guessed reports that neither the user nor the format named them.
	guessed bool
	// MayBeEmpty reports that Main may be, if the prefix is not: a home page's path, or a query that a user joins.
	MayBeEmpty bool
}

func (k Key) All() []int {
	columns := append(slices.Clone(k.Prefix), k.Main)
	if k.Query != Absent {
		columns = append(columns, k.Query)
	}
	return columns
}

// FindKey is the one way to a key, in every format. A choice is taken as it stands. Otherwise the
// column with the surest name is joined with what belongs to it: a path with its host and its
// query, and an offset with its file and its device.
func (s *Schema) FindKey(chosen Choice) (Key, error) {
	choice := Choice{ID: cmp.Or(chosen[ID], s.Usual[ID])}
	if choice[ID] != "" {
		key, err := s.chosenKey(choice)
		key.MayBeEmpty = chosen[ID] != ""
		return key, err
	}
	main, err := s.mainColumn(chosen)
	if err != nil {
		return Key{}, err
	}
	if s.prefersRequestLine(main) {
		main = s.requestURL
	}
	return s.completeKey(main), nil
}

// completeKey joins a column with what belongs to it.
func (s *Schema) completeKey(main int) Key {
	key := Key{Main: main, Query: Absent, guessed: true}
	name := s.Names[main]
	isPath := s.Mostly(main, IsWebPath)
	switch {
	case s.isPlace(main):
		key.Prefix = slices.Concat(s.named(machineNames), s.named(deviceNames))
	case isContainerName(name) || isPath:
		s.completeContainer(&key, isPath || WebNames.HasLeaf(name))
	case s.FirstNamed(OffsetNames) != Absent:
		// Whatever the key names, it has parts.
		s.completeContainer(&key, false)
	}
	return key
}

func (s *Schema) chosenKey(choice Choice) (Key, error) {
	var columns []int
	for _, part := range choice.KeyParts(s.Names) {
		column, err := s.find(part)
		if err != nil {
			return Key{}, fmt.Errorf("--columns id=%s: %w", part, err)
		}
		columns = append(columns, column)
	}
	last := len(columns) - 1
	return Key{Prefix: columns[:last], Main: columns[last], Query: Absent}, nil
}

// isContainerName reports the name of something that can have parts: a file, a URL or an object.
func isContainerName(name string) bool {
	return fileNames.HasLeaf(name) || WebNames.HasLeaf(name) || ExplicitKeyNames.HasLeaf(name)
}

// mainColumn returns the column with the surest name for a key. It asks when two are as sure.
func (s *Schema) mainColumn(chosen Choice) (int, error) {
	var taken []int
	for _, choice := range chosen[Size:Cost] {
		column, _ := s.find(choice) // A wrong choice is reported when its role is located.
		taken = append(taken, column)
	}
	// The URL of a request line comes after one that has a column of its own.
	hasOwnColumn := func(i int) bool { return i != s.requestURL && i < len(s.Names) && s.canHoldPlaces(i) }
	if s.First(hasOwnColumn) != Absent {
		taken = append(taken, s.requestURL)
	}
	tiers := s.byTier(keyTiers, taken)
	all := slices.Concat(tiers...)
	if len(all) == 0 {
		return Absent, fmt.Errorf("no column has a usual name for the key; the columns are %s; "+
			"pass --columns id=NAME", textfile.ListNames(s.Names))
	}
	// Each of these rules out some columns, unless that would leave none.
	for _, unlikely := range []func(int) bool{s.isSparse, s.isClientAddress, s.isSerial} {
		likely := slices.DeleteFunc(slices.Clone(all), unlikely)
		if len(likely) > 0 {
			all = likely
		}
	}
	if slices.ContainsFunc(all, s.canHoldPlaces) {
		all = slices.DeleteFunc(all, s.isPlace)
	}
	for _, tier := range tiers {
		tier = slices.DeleteFunc(tier, func(i int) bool { return !slices.Contains(all, i) })
		tier = s.withoutRepeats(tier)
		if len(tier) > 1 {
			return Absent, s.ambiguity(ID, tier)
		}
		if len(tier) == 1 {
			return tier[0], nil
		}
	}
	return all[0], nil
}

// withoutRepeats leaves out a column that is part of another in every row, as a path is of its URL.
func (s *Schema) withoutRepeats(columns []int) []int {
	for _, whole := range columns {
		name := textfile.Fold(s.Names[whole])
		isPart := func(part int) bool {
			// Until the first query comes, the two are equal.
			mayBeLonger := name == "requesturi" || !s.contains(part, whole)
			return part != whole && WebNames.HasLeaf(s.Names[part]) && s.contains(whole, part) && mayBeLonger
		}
		if WebNames.HasLeaf(s.Names[whole]) && slices.ContainsFunc(columns, isPart) {
			return slices.DeleteFunc(columns, isPart)
		}
	}
	return columns
}

// isSparse reports a column that most rows lack.
func (s *Schema) isSparse(column int) bool {
	return Share(s.Sample(column), func(v string) bool { return v == "" }) > 0.5
}

func (s *Schema) canHoldPlaces(column int) bool {
	name := s.Names[column]
	return isContainerName(name) && !weakKeyNames.Has(name) && textfile.Fold(name) != "request"
}

func (s *Schema) isClientAddress(column int) bool {
	return memoryNames.Has(s.Names[column]) && s.Mostly(column, IsIPAddress)
}

// isSerial reports a column named id that numbers the rows.
func (s *Schema) isSerial(column int) bool {
	return textfile.Fold(s.Names[column]) == "id" && s.neverRepeats(column)
}

var addressPattern = regexp.MustCompile(`^(0[xX])?[0-9a-fA-F]+$`)

// isPlace reports a column that says where in a file or on a device a request falls.
func (s *Schema) isPlace(column int) bool {
	name := s.Names[column]
	if !IsPlaceName(name) && !memoryNames.Has(name) {
		return false
	}
	return len(s.Values(column)) == 0 ||
		s.Mostly(column, func(v string) bool { return textfile.IsNumber(v) || addressPattern.MatchString(v) })
}

// completeContainer joins a path, a file or an object with what says whose it is, and which part.
func (s *Schema) completeContainer(key *Key, isWeb bool) {
	name := s.Names[key.Main]
	if isWeb || fileNames.HasLeaf(name) {
		key.Prefix = s.siteColumns(key.Main)
		key.MayBeEmpty = isWeb
	}
	key.Prefix = append(key.Prefix, s.named(bucketNames)...)
	if isWeb {
		s.findQuery(key)
	}
	place := s.placeWithin(key.Main)
	// Beside a path, a device may be the client's.
	if place != Absent || fileNames.HasLeaf(name) && !isWeb {
		key.Prefix = append(key.Prefix, s.named(deviceNames)...)
	}
	if place != Absent {
		key.Prefix = append(key.Prefix, key.Main)
		if key.Query != Absent {
			key.Prefix = append(key.Prefix, key.Query)
		}
		key.Main = place
		key.Query = Absent
		key.QueryInURL = false
		key.MayBeEmpty = false
	}
}

// placeWithin returns the column of the place within a file, or absent. A block comes before
// an offset, which may then be that within the block.
func (s *Schema) placeWithin(file int) int {
	for _, set := range []textfile.NameSet{BlockNames, SectorNames, OffsetNames} {
		for _, column := range s.named(set) {
			// The offset of a message in a queue rises while its keys come and go.
			isSerial := s.countsRows(column) && s.varies(file)
			if column != file && s.isPlace(column) && !isSerial && !isInQuery(s.Names[column]) {
				return column
			}
		}
	}
	if inodeNames.Has(s.Names[file]) {
		// This is Linux's name for a page of a file.
		return FindName(s.Names, "index")
	}
	return Absent
}

func (s *Schema) countsRows(column int) bool {
	return s.neverRepeats(column) && !Falls(s.Sample(column), s.Delimiter)
}

func IsIPAddress(text string) bool {
	_, addressErr := netip.ParseAddr(text)
	_, portErr := netip.ParseAddrPort(text)
	return addressErr == nil || portErr == nil
}

func isAbsoluteURL(text string) bool {
	return strings.HasPrefix(text, "http://") || strings.HasPrefix(text, "https://")
}

func IsWebPath(text string) bool { return strings.HasPrefix(text, "/") || isAbsoluteURL(text) }
