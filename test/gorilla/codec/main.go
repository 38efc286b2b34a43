// Writes a set of values with gorilla/securecookie, and judges what it is given back.
//
//	program write    prints {case: cookie}
//	program pointer  the same, once gob has met time.Time through a pointer and so left it unnamed
//	program check    reads {case: cookie}, prints {case: "ok" or what differs}
//
// A case whose name starts with "alone" or "json" is the cookie's whole value. Any other is at "v" in a session's map.
package main

import (
	"encoding/gob"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"net/url"
	"os"
	"reflect"
	"strings"
	"time"

	"github.com/gorilla/securecookie"
)

type (
	Role  string
	Level int8
	Blob  []byte
	Empty struct{}
	Point struct{ X, Y int }
	Line  []Point
	Nest  []Nest
	Tree  map[string]Tree
	UUID  [4]byte
	Box   struct{ Inner, Other any }
	Node  struct {
		Value int
		Next  *Node
		Kids  []*Node
	}
	User struct {
		Name    string
		Age     int32
		Tags    []string
		Prefs   map[string]string
		Seen    map[int]bool
		Home    Point
		Work    *Point
		Joined  time.Time
		Left    *time.Time
		Extra   any
		Raw     []byte
		Pair    [2]float32
		Balance *big.Int
		ID      UUID
		hidden  int
	}
	Member struct {
		Name, Type string
		Age        int32
		Prefs      map[string]string
		Joined     time.Time
		Extra      any
	}
	Doc struct {
		ID   int64
		Raw  []byte
		At   time.Time
		Text string
		Map  map[int]float64
	}
)

func (id UUID) MarshalBinary() ([]byte, error)  { return id[:], nil }
func (id *UUID) UnmarshalBinary(b []byte) error { copy(id[:], b); return nil }

func cases() map[string]any {
	at := time.Date(2024, 2, 29, 12, 30, 5, 123456789, time.FixedZone("", 7200))
	utc := time.Date(1969, 12, 31, 23, 59, 59, 5e6, time.UTC)
	link, _ := url.Parse("https://ada@example.com/a?b=c")
	ones := new(big.Int).Sub(new(big.Int).Lsh(big.NewInt(1), 120), big.NewInt(1))
	user := func(age int32, extra any) *User {
		return &User{"Ada", age, []string{"x"}, map[string]string{}, nil, Point{1, 0}, &Point{}, at, &at, extra,
			[]byte{1}, [2]float32{0, 1.5}, ones, UUID{1, 2, 3, 4}, 0}
	}
	var boxed any = Point{1, 2}
	return map[string]any{
		"scalars": []any{true, "", "Zoë 山", int8(-128), int16(2), int32(3), int64(4), 5, uint(6), uint8(7), uint16(8),
			uint32(9), uintptr(10), uint64(math.MaxUint64), int64(math.MinInt64), 1<<53 - 1, 1 << 53, float32(0.5), 11.0,
			math.Inf(-1), complex(1, -2), complex64(3i), nil},
		"named":     []any{Role("admin"), Level(3), Blob{1}, time.Second, Line{{1, 2}}, [2]int{1, 0}, Empty{}},
		"slices":    []any{[]byte{}, []string{}, []int32{1}, []float64{1}, []bool{false}, [][]byte{{1}, nil}},
		"nested":    Box{Box{[]any{Point{1, 2}, map[string]any{"a": Box{Line{{3, 4}}, at}}}, UUID{9}}, &Node{Value: 1}},
		"recursive": []any{&Node{1, &Node{Value: 2}, []*Node{{Value: 3}}}, Nest{{}, {{}}}, Tree{"a": {"b": {}}}},
		"user":      user(36, int64(7)),
		"zeroUser":  &User{},
		"times":     []any{at, utc, time.Time{}, at.In(time.FixedZone("", 3601))},
		"encoders":  []any{ones, big.NewRat(1<<40+1, 1<<32+3), link, UUID{1, 2, 3, 4}},
		"badText":   []any{"a\xff", map[string]string{"\xfe": "\xfd"}, Member{Name: "\xc0"}},
		"intKeys":   map[int8]any{-1: uint8(1), 2: Role("r")},
		"pointKeys": map[Point]any{{1, 2}: int64(1), {}: 2.0},
		"setOf":     map[string]Empty{"__proto__": {}},
		"sameKeys":  map[any]any{1: int8(1), int64(1): int16(2), 1.0: int32(3), "a": uint(4), Role("a"): 5.0, Point{}: uint8(6)},
		"member":    Member{"Ada", "t", 36, map[string]string{}, at, int64(7)},

		"aloneStruct": *user(36, Level(1)),
		"aloneMap":    map[string]string{"a": "b"},
		"aloneTime":   at,
		"aloneString": "text",
		"aloneBoxed":  &boxed,
		"json":        Doc{math.MaxInt64, []byte{0, 255}, utc, "<12345678901234567890>", map[int]float64{1: 0.5}},

		"want user":     user(37, int64(8)),
		"want member":   Member{"Ada", "t", 37, map[string]string{}, at, int64(7)},
		"want zeroUser": &User{Name: "Bo"},
		"want named":    []any{Empty{}, [2]int{1, 0}, Line{{1, 2}}, time.Second, Blob{1}, Level(3), Role("admin")},
		"want moved":    []any{at, "\xc0"},
		"want time":     utc,
		"want usual": []any{1, 1.5, int64(2), uint64(1 << 63), "a", true, nil, []byte{1}, utc, []string{"a"}, []int{1},
			[]float64{1, 1.5}, []any{}, map[string]any{"a": 1}, map[any]any{1: "a"}},
		"want stated": []any{int8(1), 2.0, uintptr(3), Role("r"), Blob{1}, Line{{1, 0}}, Empty{}, [2]int{1, 2}, time.Second,
			map[int8]any{1: uint8(2)}, Member{Name: "n", Type: "t", Prefs: map[string]string{}}, &Node{Value: 1}},
	}
}

func main() {
	for _, value := range []any{Role(""), Level(0), Blob{}, Empty{}, Point{}, Line{}, Nest{}, Tree{}, UUID{}, Box{},
		&Node{}, &User{}, Member{}, time.Time{}, time.Second, &big.Int{}, &big.Rat{}, &url.URL{}, [2]int{}, [][]byte{},
		[]any{}, map[string]any{}, map[any]any{}, map[string]string{}, map[int8]any{}, map[Point]any{}, map[string]Empty{}} {
		gob.Register(value)
	}
	all, output := cases(), map[string]string{}
	if os.Args[1] == "pointer" {
		encode("alone", struct{ At *time.Time }{})
	}
	if os.Args[1] != "check" {
		for name, value := range all {
			if !strings.HasPrefix(name, "want") {
				output[name] = encode(name, value)
			}
		}
	} else {
		var given map[string]string
		must(json.NewDecoder(os.Stdin).Decode(&given))
		for name, cookie := range given {
			// gob itself changes a value, such as an empty slice to nil, so Go's own round trip is the measure.
			want, err := decode(name, encode(name, all[name]), all[name])
			must(err)
			output[name] = "ok"
			if got, err := decode(name, cookie, all[name]); err != nil {
				output[name] = err.Error()
			} else if !reflect.DeepEqual(got, want) {
				output[name] = fmt.Sprintf("got %T %#v, want %T %#v", got, got, want, want)
			}
		}
	}
	must(json.NewEncoder(os.Stdout).Encode(output))
}

func codec(name string) *securecookie.SecureCookie {
	codec := securecookie.New([]byte("example-hash-key"), []byte("example-block-16"))
	if name == "json" {
		codec.SetSerializer(securecookie.JSONEncoder{})
	}
	return codec
}

func alone(name string) bool { return name == "json" || strings.HasPrefix(name, "alone") }

func encode(name string, value any) string {
	if !alone(name) {
		value = map[any]any{"v": value}
	}
	cookie, err := codec(name).Encode("app", value)
	must(err)
	return cookie
}

func decode(name, cookie string, like any) (any, error) {
	if alone(name) {
		target := reflect.New(reflect.TypeOf(like))
		err := codec(name).Decode("app", cookie, target.Interface())
		return target.Elem().Interface(), err
	}
	var session map[any]any
	err := codec(name).Decode("app", cookie, &session)
	return session["v"], err
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}
