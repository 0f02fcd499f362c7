// Checks a gpucodes certificate. docs/certificates.md gives the format, and the reason for each rule.
// This file shares no code with the prover, and needs only the standard library:
//
//     c++ -std=c++17 -O3 -march=native -pthread check.cpp -o check
//     ./check FILE [--quick] [--threads N] [--share I N] [--progress]
//
// The status is 0 if the certificate holds, 1 if it does not, and 2 if the file cannot be read as one.
#include <algorithm>
#include <array>
#include <atomic>
#include <bitset>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <mutex>
#include <set>
#include <string>
#include <thread>
#include <vector>

using std::string, std::to_string, std::vector;

constexpr int MOST_COLUMNS = 4096, MOST_ITEMS = 256, MOST_CHECKS = 20, MOST_ONES = 128;
constexpr size_t MOST_FILE_BYTES = 1 << 25, MOST_VALUES = 1 << 21, MOST_TABLE_BYTES = 1 << 29;

[[noreturn]] void end(int status, const string& message) {
    static std::mutex first_thread_only;
    first_thread_only.lock();
    std::puts(message.c_str());
    std::fflush(stdout);
    std::_Exit(status);
}
void readable(bool holds, const string& reason) { if (!holds) end(2, "unreadable: " + reason); }
void require(bool holds, const string& reason) { if (!holds) end(1, "refused: " + reason); }

// ---- JSON ----------------------------------------------------------------------------------------------------------

struct Json {
    char kind = 0;  // '"', '[', '{', or 0 for a number, true, false or null
    string text, key;
    vector<Json> items;

    const Json& operator[](const string& name) const {
        const auto named = [&](const Json& item) { return item.key == name; };
        require(kind == '{' && std::count_if(items.begin(), items.end(), named) == 1, "\"" + name + "\" must be given once");
        return *std::find_if(items.begin(), items.end(), named);
    }
    bool is(const string& word) const { return !kind && text == word; }
    int number(int least, int most) const {
        const bool digits = !kind && text.size() < 10 && text.find_first_not_of("0123456789", text[0] == '-') == string::npos;
        const int value = digits && text != "-" ? std::stoi(text) : least - 1;
        require(least <= value && value <= most, "\"" + key + "\" needs whole numbers from " + to_string(least) + " to " + to_string(most));
        return value;
    }
    const vector<Json>& list(size_t least, size_t most) const {
        require(kind == '[' && least <= items.size() && items.size() <= most,
                "\"" + key + "\" needs a list of " + to_string(least) + " to " + to_string(most) + " entries");
        return items;
    }
};

struct Parser {
    const string& file;
    size_t at = 0, values = 0;

    void expect(bool holds) { if (!holds) readable(false, "the file is damaged or no JSON, near byte " + to_string(at)); }
    bool take(char wanted) {
        at = std::min(file.size(), file.find_first_not_of(" \t\r\n", at));
        return at < file.size() && file[at] == wanted && ++at;
    }
    Json value(int depth, const string& key) {
        expect(depth < 9 && ++values < MOST_VALUES);
        Json json{0, "", key.substr(0, 15), {}};
        if (take('"')) {
            for (json.kind = '"'; at < file.size() && file[at] != '"'; at += file[at] == '\\' ? 2 : 1) json.text += file[at];
            expect(at++ < file.size());
        } else if (take('[') || take('{')) {
            json.kind = file[at - 1];
            const char close = json.kind == '[' ? ']' : '}';
            for (bool first = true; !take(close); first = false) {
                expect(first || take(','));
                const Json name = close == ']' ? Json{'"', json.key, "", {}} : value(depth + 1, "");
                expect(name.kind == '"' && (close == ']' || take(':')));
                json.items.push_back(value(depth + 1, name.text));
            }
        } else {
            const size_t stop = std::min(file.size(), file.find_first_of(" \t\r\n,:[]{}\"", at));
            expect(stop > at);
            json.text = file.substr(at, stop - at);
            at = stop;
        }
        return json;
    }
};

Json read_certificate(const string& path) {
    std::ifstream stream(path, std::ios::binary);
    readable(bool(stream), "the file cannot be opened");
    string file;
    for (char piece[1 << 16]; file.size() <= MOST_FILE_BYTES && stream.read(piece, sizeof piece).gcount();) file.append(piece, stream.gcount());
    readable(file.size() <= MOST_FILE_BYTES, "the file is over the limit of 32 MiB");
    Parser parser{file, size_t(file.rfind("\xEF\xBB\xBF", 0) == 0 ? 3 : 0)};
    const Json json = parser.value(0, "");
    parser.expect(!parser.take('\0') && parser.at == file.size());
    const auto has = [&](const string& key, const string& text) {
        return std::any_of(json.items.begin(), json.items.end(), [&](const Json& item) { return item.key == key && item.text == text; });
    };
    readable(has("format", "gpucodes certificate"), "the file is not a gpucodes certificate");
    readable(has("version", "1"), "the certificate is not of format 1; it needs a newer checker");
    return json;
}

// ---- Binary words, and bases ---------------------------------------------------------------------------------------

template <int LIMBS> struct Bits {
    std::array<uint64_t, LIMBS> limbs{};

    bool operator[](int i) const { return limbs[i / 64] >> i % 64 & 1; }
    void flip(int i) { limbs[i / 64] ^= uint64_t(1) << i % 64; }
    Bits operator^(Bits other) const { for (int i = 0; i < LIMBS; i++) other.limbs[i] ^= limbs[i]; return other; }
    Bits operator&(Bits other) const { for (int i = 0; i < LIMBS; i++) other.limbs[i] &= limbs[i]; return other; }
    Bits times(bool bit) const { Bits all; all.limbs.fill(-uint64_t(bit)); return *this & all; }
    int weight() const { int ones = 0; for (uint64_t limb : limbs) ones += std::bitset<64>(limb).count(); return ones; }
    int first() const {  // the position of the first one, or -1
        for (int i = 0; i < LIMBS; i++)
            if (limbs[i]) return 64 * i + std::bitset<64>(~limbs[i] & (limbs[i] - 1)).count();
        return -1;
    }
};

// Row i has a one in column pivots[i], where all other rows have none. A row without a pivot has -1.
template <class Word> struct Basis {
    vector<Word> rows;
    vector<int> pivots;

    // Move every pivot into `allowed`. A row that is left without one is zero there.
    void pivot_within(const Word& allowed) {
        for (size_t i = 0; i < rows.size(); i++) {
            if (pivots[i] >= 0 && allowed[pivots[i]]) continue;
            const Word row = rows[i];
            const int pivot = pivots[i] = (row & allowed).first();
            if (pivot < 0) continue;
            for (Word& other : rows) other = other ^ row.times(other[pivot]);
            rows[i] = row;
        }
    }
    int rows_without_pivots() const { return std::count(pivots.begin(), pivots.end(), -1); }
    void drop_rows_without_pivots() {
        for (size_t i = rows.size(); i--;)
            if (pivots[i] < 0) rows.erase(rows.begin() + i), pivots.erase(pivots.begin() + i);
    }
    // The word of the same coset that is zero on the pivots.
    Word reduced(Word word) const {
        for (size_t i = 0; i < rows.size(); i++) word = word ^ rows[i].times(pivots[i] >= 0 && word[pivots[i]]);
        return word;
    }
};

// ---- The checker ---------------------------------------------------------------------------------------------------

struct Settings {
    bool quick = false, progress = false;
    int threads = std::max(1u, std::thread::hardware_concurrency()), share = 1, shares = 1;
};

template <int LIMBS> struct Checker {
    using Word = Bits<LIMBS>;
    struct Z4 {  // the word low + 2 high
        Word low, high;
        Z4 operator+(const Z4& other) const { return {low ^ other.low, high ^ other.high ^ (low & other.low)}; }
        int operator[](int i) const { return low[i] + 2 * high[i]; }
    };
    struct Step {
        bool lifted, one_parity;  // lifted: it lists the residue code, and not the torsion code
        int weight, anchor, total_share = 0;
        vector<vector<int>> arcs;
        vector<int> shares, sizes, splits;
        bool meets(int w) const { return w > 0 && w <= weight && (!one_parity || w % 2 == weight % 2); }
        int ceiling(int share, int w) const { return share * (w - (anchor >= 0)) / total_share; }
    };

    const Settings settings;
    const int n;
    const bool binary;  // a binary code is checked as twice its words, where a 2 weighs 1
    int two = 0, below = 0;  // what a 2 weighs; and the weight under which there must be no word
    Word all{};
    vector<Z4> lifts{};  // codewords whose residues are the rows of `residue`
    Basis<Word> residue{}, torsion{};
    vector<vector<int>> symmetries{};
    vector<Step> steps{};

    int weight(const Z4& word) const { return word.low.weight() + two * (word.high & (all ^ word.low)).weight(); }

    Z4 read_word(const Json& json) const {
        const bool fits = json.kind == '"' && int(json.text.size()) == n && json.text.find_first_not_of(binary ? "01" : "0123") == string::npos;
        require(fits, "\"" + json.key + "\" needs words of " + to_string(n) + " digits of the ring");
        Z4 word;
        for (int i = 0; i < n; i++) {
            const int digit = (json.text[i] - '0') * (binary ? 2 : 1);
            if (digit % 2) word.low.flip(i);
            if (digit / 2) word.high.flip(i);
        }
        return word;
    }

    // Rule 1: the residue and torsion codes, from the rows alone.
    void derive_code(vector<Z4> rows) {
        for (int i = 0; i < n; i++) all.flip(i);
        vector<int> pivots;
        for (Z4& row : rows) {
            pivots.push_back(row.low.first());
            for (Z4& other : rows)
                if (pivots.back() >= 0 && &other != &row && other.low[pivots.back()]) other = other + row;
        }
        for (size_t i = 0; i < rows.size(); i++) {
            if (pivots[i] >= 0) lifts.push_back(rows[i]), residue.rows.push_back(rows[i].low), residue.pivots.push_back(pivots[i]);
            torsion.rows.push_back(pivots[i] >= 0 ? rows[i].low : rows[i].high), torsion.pivots.push_back(-1);
        }
        torsion.pivot_within(all);
        torsion.drop_rows_without_pivots();
    }

    // A codeword with this residue, if there is one.
    Z4 lift(const Word& word) const {
        Z4 sum;
        for (size_t i = 0; i < lifts.size(); i++) {
            const bool used = word[residue.pivots[i]];
            sum = sum + Z4{lifts[i].low.times(used), lifts[i].high.times(used)};
        }
        return sum;
    }

    bool contains(const Z4& word) const {
        const Z4 other = lift(word.low);
        return !(other.low ^ word.low).weight() && !torsion.reduced(other.high ^ word.high).weight();
    }

    // Rule 2: whether a number divides the weight of every codeword.
    bool divides(int divisor, const vector<Z4>& rows) const {
        if (divisor == 1) return true;
        if (two == 1 || (divisor != 2 && (two != 4 || (divisor != 4 && divisor != 8)))) return false;
        for (const Z4& a : rows) {
            if (weight(a) % divisor) return false;
            for (const Z4& b : rows) {
                const int product = (a.low & b.low).weight() + 2 * ((a.low & b.high) ^ (a.high & b.low)).weight();
                if (2 * product % divisor) return false;
            }
        }
        return true;
    }

    // Rule 3: classes mod 4 that hold the weight of every word of a binary code.
    static std::set<int> weight_classes(vector<Word> rows) {
        const auto odd = std::find_if(rows.begin(), rows.end(), [](const Word& row) { return row.weight() % 2; });
        std::set<int> classes{0};
        for (Word& row : rows) {
            if (row.weight() % 2 && &row != &*odd) row = row ^ *odd;
            classes.insert(row.weight() % 4);
        }
        bool additive = !classes.count(2);
        for (size_t i = 0; additive && i < rows.size(); i++)
            for (size_t j = 0; j < i; j++) additive = additive && (rows[i] & rows[j]).weight() % 2 == 0;
        if (additive) return classes;
        return odd == rows.end() ? std::set<int>{0, 2} : std::set<int>{0, 1, 2, 3};
    }

    // Rule 4: a symmetry is a signed permutation that maps each row into the code.
    void read_symmetry(const Json& json, const vector<Z4>& rows) {
        const string name = "symmetry " + to_string(symmetries.size());
        vector<int> images, signs;
        for (const Json& image : json["images"].list(n, n)) images.push_back(image.number(0, n - 1));
        for (const Json& sign : json["signs"].list(n, n)) signs.push_back(sign.number(-1, 1));
        const bool permutes = int(std::set<int>(images.begin(), images.end()).size()) == n;
        require(permutes && !std::count(signs.begin(), signs.end(), 0), name + " is no signed permutation");
        for (const Z4& row : rows) {
            Z4 image;
            for (int i = 0; i < n; i++) {
                const int digit = (4 + signs[i] * row[i]) % 4;
                if (digit % 2) image.low.flip(images[i]);
                if (digit / 2) image.high.flip(images[i]);
            }
            require(contains(image), name + " does not map the code onto itself");
        }
        symmetries.push_back(images);
    }

    bool transitive() const {
        vector<int> orbit{0}, seen(n);
        seen[0] = 1;
        for (size_t i = 0; i < orbit.size(); i++)
            for (const vector<int>& images : symmetries)
                if (!seen[images[orbit[i]]]++) orbit.push_back(images[orbit[i]]);
        return int(orbit.size()) == n;
    }

    // Rule 5: a step has a window for each start, or a symmetry that makes up for the others.
    void read_step(const Json& json) {
        const string name = "step " + to_string(steps.size()), code = json["code"].text;
        require(code == "residue" || code == "torsion", name + " names no code");
        require(json["one_parity"].is("true") || json["one_parity"].is("false"), name + " needs true or false");
        const int anchor = json["anchor"].is("null") ? -1 : json["anchor"].number(0, n - 1);
        Step step{code == "residue", json["one_parity"].is("true"), json["weight"].number(1, n), anchor, 0, {}, {}, {}, {}};
        std::set<int> used;
        for (const Json& arc : json["arcs"].list(1, n)) {
            step.arcs.emplace_back();
            for (const Json& column : arc.list(0, n)) {
                step.arcs.back().push_back(column.number(0, n - 1));
                require(step.arcs.back().back() != anchor && used.insert(step.arcs.back().back()).second, name + " uses a column twice");
            }
        }
        const size_t count = step.arcs.size();
        for (const Json& share : json["shares"].list(count, count)) step.shares.push_back(share.number(1, n + 1));
        for (int share : step.shares) step.total_share += share;
        require(step.total_share <= 16 * (n + 1), name + " has shares that are too large");
        for (const Json& window : json["windows"].list(1, count)) {
            step.sizes.push_back(window["size"].number(0, used.size()));
            step.splits.push_back(window["stored"].number(0, 2 * n));
        }
        require(anchor < 0 || transitive(), name + " has an anchor, but the symmetries are not transitive");
        if (step.sizes.size() < count) {
            require(!json["rotation"].is("null") && !symmetries.empty(), name + " leaves out a start, and has no rotation");
            const vector<int>& images = symmetries[json["rotation"].number(0, symmetries.size() - 1)];
            require(anchor < 0 || images[anchor] == anchor, name + ": its rotation moves the anchor");
            for (size_t i = 0; i < count; i++) {
                const size_t later = (i + step.sizes.size()) % count;
                std::set<int> moved;
                for (int column : step.arcs[i]) moved.insert(images[column]);
                require(moved == std::set<int>(step.arcs[later].begin(), step.arcs[later].end()) && step.shares[i] == step.shares[later],
                        name + ": its rotation does not carry each arc to the arc of the next start that is left out");
            }
        }
        steps.push_back(step);
    }

    // Rule 6: some step meets each weight that the residue, or the half, of a light word can have.
    void check_coverage(bool lifted) const {
        const vector<Word>& rows = (lifted ? residue : torsion).rows;
        if (rows.empty() || (lifted && two == 1)) return;
        const std::set<int> classes = weight_classes(rows);
        for (int w = 1; w <= n && (lifted ? w : two * w) < below; w++) {
            const bool met = std::any_of(steps.begin(), steps.end(), [&](const Step& s) { return s.lifted == lifted && s.meets(w); });
            require(met || !classes.count(w % 4), string("no step meets the ") + (lifted ? "residue" : "torsion") + " words of weight " + to_string(w));
        }
    }

    [[noreturn]] void found(const Z4& word) const {
        string digits;
        for (int i = 0; i < n; i++) digits += char('0' + word[i] / (binary ? 2 : 1));
        end(1, "refused: the codeword " + digits + " weighs only " + to_string(weight(word)));
    }

    // Try `high` plus each sum of up to `depth` of the first `count` rows as the high bits of a lift.
    void try_lifts(const Word& low, const Word& outside, const Word& high, const vector<Word>& rows, int count, int depth, int most_twos) const {
        if ((high & outside).weight() <= most_twos) found({low, high});
        for (int i = 0; depth > 0 && i < count; i++) {
            if (depth > 1 || ((high ^ rows[i]) & outside).weight() <= most_twos) try_lifts(low, outside, high ^ rows[i], rows, i, depth - 1, most_twos);
        }
    }

    // Rule 8: a lift with at most t 2s has at most t/s of them on one of s disjoint sets of pivots.
    void check_lifts(const Word& low, vector<Basis<Word>>& sets) const {
        const int most_twos = (below - 1 - low.weight()) / two;
        const Word outside = all ^ low, high = lift(low).high;
        sets.resize(std::max<size_t>(sets.size(), 1));
        sets[0] = torsion;
        sets[0].pivot_within(outside);
        sets[0].drop_rows_without_pivots();
        const int rank = sets[0].rows.size();
        int count = 1;
        // One more set is worth having while the sums on each are of more than one row.
        for (Word unused = outside; rank && most_twos / count > 1 && count < MOST_ONES; count++) {
            for (int pivot : sets[count - 1].pivots)
                if (pivot >= 0) unused.flip(pivot);
            const int most_missing = std::max(0, most_twos / count - most_twos / (count + 1) - 1);
            if (unused.weight() + most_missing < rank) break;
            sets.resize(std::max<size_t>(sets.size(), count + 1));
            sets[count] = sets[count - 1];
            sets[count].pivot_within(unused);
            if (sets[count].rows_without_pivots() > most_missing) break;
        }
        for (int i = 0; i < count; i++) {
            const int depth = most_twos / count + sets[i].rows_without_pivots();
            if (std::min(rank, depth) > MOST_ONES) require(false, "a lift is too deep to replay");
            try_lifts(low, outside, sets[i].reduced(high), sets[i].rows, rank, depth, most_twos);
        }
    }

    // Rule 7: the words of one window. A pattern is a choice of positions; its word and key are the sums of theirs.
    struct Position {
        Word word;
        uint32_t key;
        int ones, ceiling;  // the ones that it adds to the window, and the most that may lie up to it
    };
    struct Pattern {
        Word word;
        uint32_t key;
        int ones;  // for a head, its ones; for a tail, the most ones that may come before it
    };
    struct Window {
        vector<Position> positions;
        uint32_t wanted_key = 0;
        int key_bits = 0, split = 0;  // the positions from `split` on make the tails
        vector<std::pair<Word, int>> beginnings;  // the first 1, 2, ... arcs from the start, and their shares
        vector<Pattern> tails;
        vector<uint32_t> starts;  // where the tails of each key begin
    };

    Window make_window(const Step& step, size_t start) const {
        Window window;
        vector<std::pair<int, int>> columns;  // with their ceilings
        Word inside, so_far;
        for (size_t j = 0, share = 0; j < step.arcs.size(); j++) {
            share += step.shares[(start + j) % step.arcs.size()];
            for (int column : step.arcs[(start + j) % step.arcs.size()]) {
                so_far.flip(column);
                if (int(columns.size()) < step.sizes[start]) columns.push_back({column, step.ceiling(share, step.weight)}), inside.flip(column);
            }
            window.beginnings.push_back({so_far, share});
        }
        Basis<Word> basis = step.lifted ? residue : torsion;
        basis.pivot_within(inside);
        for (size_t i = 0; i < basis.rows.size(); i++)
            if (basis.pivots[i] < 0) window.positions.push_back({basis.rows[i], 0, 0, n});
        const int most_ones = window.positions.size() + (columns.empty() ? 0 : std::min<int>(columns.size(), columns.back().second));
        require(most_ones <= MOST_ONES, "a window is too large to replay");

        // Bit i of a key is the parity of the word on conditions[i], plus 1 if the pattern has that check column.
        vector<Word> conditions;
        const auto only = [](int column) { Word word; word.flip(column); return word; };
        if (step.one_parity) window.wanted_key |= step.weight % 2 << conditions.size(), conditions.push_back(all);
        if (step.anchor >= 0) window.wanted_key |= 1 << conditions.size(), conditions.push_back(only(step.anchor));
        for (const auto& [column, ceiling] : columns) {
            const size_t row = std::find(basis.pivots.begin(), basis.pivots.end(), column) - basis.pivots.begin();
            if (row < basis.rows.size()) {
                window.positions.push_back({basis.rows[row], 0, 1, ceiling});
            } else if (conditions.size() < MOST_CHECKS) {
                window.positions.push_back({Word{}, 1u << conditions.size(), 1, ceiling});
                conditions.push_back(only(column));
            }
        }
        for (Position& position : window.positions)
            for (size_t i = 0; i < conditions.size(); i++) position.key ^= (position.word & conditions[i]).weight() % 2 << i;
        window.key_bits = conditions.size();
        window.split = std::max(0, int(window.positions.size()) - step.splits[start]);
        return window;
    }

    void store_tails(Window& window) const {
        vector<Pattern>& tails = window.tails;
        tails.push_back({Word{}, 0, n});
        for (int p = window.positions.size() - 1; p >= window.split; p--) {
            const Position& position = window.positions[p];
            for (size_t i = 0, count = tails.size(); i < count; i++) {
                const int room = std::min(tails[i].ones, position.ceiling) - position.ones;
                if (room >= 0) tails.push_back({tails[i].word ^ position.word, tails[i].key ^ position.key, room});
                if (tails.size() * sizeof(Pattern) > MOST_TABLE_BYTES) require(false, "a window stores more than 512 MiB");
            }
        }
        std::sort(tails.begin(), tails.end(), [](const Pattern& a, const Pattern& b) { return a.key != b.key ? a.key < b.key : a.ones > b.ones; });
        window.starts.assign((1 << window.key_bits) + 1, 0);
        for (const Pattern& tail : tails) window.starts[tail.key + 1]++;
        for (size_t key = 1; key < window.starts.size(); key++) window.starts[key] += window.starts[key - 1];
    }

    void check_word(const Step& step, const Window& window, const Word& word, vector<Basis<Word>>& sets) const {
        const int w = word.weight();
        if (!step.meets(w) || (step.lifted ? w : two * w) >= below) return;
        if (!step.lifted) found({Word{}, word});
        for (size_t j = window.beginnings.size(); j--;)
            if ((word & window.beginnings[j].first).weight() > step.ceiling(window.beginnings[j].second, w)) return;  // not its start
        check_lifts(word, sets);
    }

    // Go through every head that adds positions from `next` on to this one, and pair each with its tails.
    void extend(const Step& step, const Window& window, const Pattern& head, int next, vector<Basis<Word>>& sets) const {
        const Pattern *tail = window.tails.data() + window.starts[head.key], *stop = window.tails.data() + window.starts[head.key + 1];
        for (; tail < stop && head.ones <= tail->ones; tail++)
            if ((head.word ^ tail->word).weight() <= step.weight) check_word(step, window, head.word ^ tail->word, sets);
        for (int p = window.split - 1; p >= next; p--) {
            const Position& position = window.positions[p];
            if (head.ones + position.ones <= position.ceiling)
                extend(step, window, {head.word ^ position.word, head.key ^ position.key, head.ones + position.ones}, p + 1, sets);
        }
    }

    // Replay one window. The heads on its first few positions are the jobs, which threads and shares divide.
    void replay(const Step& step, size_t start, size_t& jobs_before, double from, double to) const {
        Window window = make_window(step, start);
        store_tails(window);
        vector<Pattern> jobs{{Word{}, window.wanted_key, 0}};
        int next = 0;
        for (; next < window.split && jobs.size() < 4096; next++) {
            const Position& position = window.positions[next];
            for (size_t i = 0, count = jobs.size(); i < count; i++)
                if (jobs[i].ones + position.ones <= position.ceiling)
                    jobs.push_back({jobs[i].word ^ position.word, jobs[i].key ^ position.key, jobs[i].ones + position.ones});
        }
        std::atomic<size_t> taken{0};
        const auto work = [&] {
            vector<Basis<Word>> sets;
            for (size_t i; (i = taken++) < jobs.size();) {
                if (int((jobs_before + i) % settings.shares) == settings.share - 1) extend(step, window, jobs[i], next, sets);
                if (settings.progress && i % 16 == 0) std::printf("progress %.4f\n", from + (to - from) * i / jobs.size()), std::fflush(stdout);
            }
        };
        vector<std::thread> helpers;
        for (int i = 1; i < settings.threads && size_t(i) < jobs.size(); i++) helpers.emplace_back(work);
        work();
        for (std::thread& helper : helpers) helper.join();
        jobs_before += jobs.size();
    }

    [[noreturn]] void check(const Json& json) {
        const string metric = json["metric"].text;
        two = metric == "hamming" ? 1 : metric == "lee" ? 2 : metric == "euclidean" ? 4 : 0;
        require(two == 1 || (two && !binary), "the ring has no such metric");
        vector<Z4> rows;
        for (const Json& row : json["rows"].items) rows.push_back(read_word(row));
        derive_code(rows);

        const int lower = json["lower"].number(1, 4 * n), divisor = json["divisor"].number(1, 8);
        const Z4 witness = read_word(json["witness"]);
        require(contains(witness) && weight(witness), "the witness is no nonzero codeword");
        if (weight(witness) < lower) found(witness);
        require(divides(divisor, rows), "the rows do not show that " + to_string(divisor) + " divides every weight");
        below = (lower - 1) / divisor * divisor + 1;
        for (const Json& symmetry : json["symmetries"].list(0, MOST_ITEMS)) read_symmetry(symmetry, rows);
        for (const Json& step : json["steps"].list(0, MOST_ITEMS)) read_step(step);
        check_coverage(false);
        check_coverage(true);

        double windows = 0, done = 0;
        for (const Step& step : steps) windows += step.sizes.size();
        size_t jobs_before = 0;
        for (const Step& step : steps)
            for (size_t start = 0; !settings.quick && start < step.sizes.size(); start++, done++)
                replay(step, start, jobs_before, done / windows, (done + 1) / windows);

        const int k1 = residue.rows.size(), k2 = torsion.rows.size() - k1;
        string claim = "n = " + to_string(n) + (binary ? ", binary, k = " : ", type 4^" + to_string(k1) + " 2^") + to_string(k2);
        claim += ", " + to_string(lower) + " <= d <= " + to_string(weight(witness)) + " in the " + metric + " metric";
        if (settings.quick) end(0, "not replayed: the plan is sound, but only a replay proves " + claim);
        if (settings.shares == 1) end(0, "holds: " + claim);
        end(0, "share " + to_string(settings.share) + " of " + to_string(settings.shares) + " holds; only all shares together prove " + claim);
    }
};

int main(int count, char** arguments) try {
    Settings settings;
    bool understood = count > 1;
    for (int i = 2; i < count; i++) {
        const string option = arguments[i];
        if (option == "--quick") settings.quick = true;
        else if (option == "--progress") settings.progress = true;
        else if (option == "--threads" && i + 1 < count) settings.threads = std::atoi(arguments[++i]);
        else if (option == "--share" && i + 2 < count) settings.share = std::atoi(arguments[++i]), settings.shares = std::atoi(arguments[++i]);
        else understood = false;
    }
    if (!understood || settings.share < 1 || settings.share > settings.shares) end(2, "usage: check FILE [--quick] [--threads N] [--share I N] [--progress]");
    const Json json = read_certificate(arguments[1]);
    const int n = std::min<size_t>(MOST_COLUMNS + 1, json["rows"].list(1, MOST_COLUMNS)[0].text.size());
    require(1 <= n && n <= MOST_COLUMNS, "the length must be from 1 to " + to_string(MOST_COLUMNS));
    require(json["ring"].text == "z4" || json["ring"].text == "gf2", "the ring must be z4 or gf2");
    const bool binary = json["ring"].text == "gf2";
    if (n <= 128) Checker<2>{settings, n, binary}.check(json);
    if (n <= 192) Checker<3>{settings, n, binary}.check(json);
    if (n <= 512) Checker<8>{settings, n, binary}.check(json);
    Checker<MOST_COLUMNS / 64>{settings, n, binary}.check(json);
} catch (const std::exception& error) {
    end(2, string("the check could not be run: ") + error.what());
}
