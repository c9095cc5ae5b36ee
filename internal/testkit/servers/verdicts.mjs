// Reads the results of http-cache-tests, and prints how the suite itself judges each required test.
// node verdicts.mjs SUITE_FOLDER < RESULTS
import { readFileSync } from 'node:fs'

const load = async (file) => (await import(`${process.argv[2]}/${file}`))
const suites = (await load('tests/index.mjs')).default
const { determineTestResult } = await load('lib/display.mjs')
const results = JSON.parse(readFileSync(0, 'utf8'))
const words = { '✅': 'pass', '⛔️': 'fail', '⚪️': 'dependency', '🔹': 'setup' }

// The point of such a request is that it must reach the origin. Where that only sets a test up, it is another.
const forbidsReuse = (request) => request.expected_type === 'not_cached' ||
  (request.expected_type?.endsWith('validated') && !request.setup_tests?.includes('expected_type'))

const required = suites
  .flatMap((suite) => suite.tests)
  .filter((test) => (test.kind ?? 'required') === 'required' && !test.browser_only)

console.log(JSON.stringify(required.map((test) => ({
  id: test.id,
  verdict: words[determineTestResult(suites, test.id, results)[2]] ?? 'other',
  detail: String(results[test.id]),
  forbidsReuse: test.requests.some(forbidsReuse)
}))))
