package bench

import "testing"

// BenchmarkTasks is the work that scripts/pgo.sh profiles.
func BenchmarkTasks(b *testing.B) {
	for name, prepare := range map[string]func() (Task, error){"simulation": simulation, "training": training} {
		b.Run(name, func(b *testing.B) {
			do, err := prepare()
			if err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				if _, err := do(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
