// Checks a gpucodes certificate. docs/certificates.md gives the format, and the reason for each rule.
// This file shares no code with the prover, and needs only the standard library:
//
//     c++ -std=c++17 -O3 -march=native -pthread check.cpp -o check
//     ./check FILE [--quick] [--threads N] [--share I/N] [--progress]
//
// The status is 0 if no fault is found, and 1 if the certificate is refused. It is 2 if there is no verdict, because
// the file cannot be read or is past a limit of size.
#include <algorithm>
#include <array>
#include <atomic>
#include <bitset>
#include <cctype>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <mutex>
#include <random>
#include <set>
#include <string>
#include <thread>
#include <vector>

using std::string, std::to_string, std::vector;

// ---- Limits and verdicts -------------------------------------------------------------------------------------------

constexpr size_t MOST_FILE_BYTES = 1 << 25;
constexpr size_t MOST_VALUES = 1 << 21;  // in the JSON
constexpr int MOST_NESTING = 8;
constexpr size_t MOST_NUMBER_BYTES = 100;
constexpr size_t MOST_COLUMNS = 4096;  // and rows
constexpr size_t MOST_ITEMS = 256;     // symmetries, and steps
constexpr int MOST_ONES = 128;         // in a pattern, which bounds the depth of recursion
constexpr size_t MOST_DIMENSION = 48;  // of a part of a cover
constexpr int MOST_NUMBER = 999999999;

[[noreturn]] void end(int status, const string& message) {
    static std::mutex first_thread_only;
    first_thread_only.lock();
    const bool written = std::puts(message.c_str()) >= 0 && std::fflush(stdout) == 0;
    std::_Exit(written ? status : 2);
}

// Unless this holds, the file cannot be read as a certificate.
void readable(bool holds, const string& reason) {
    if (!holds)
        end(2, "unreadable: " + reason);
}

// Unless this holds, the certificate may be true, but is too large for this program.
void within_limit(bool holds, const char* reason) {
    if (!holds)
        end(2, string("past a limit, so neither confirmed nor refused: ") + reason);
}

// Unless this holds, the certificate does not prove its claim.
void require(bool holds, const string& reason) {
    if (!holds)
        end(1, "refused: " + reason);
}

// ---- JSON ----------------------------------------------------------------------------------------------------------
// Every other reader must see the claim that is checked here. So only strict JSON (RFC 8259) is read, escapes are
// decoded, and no object may have a key twice.

struct Json {
    enum Kind { LITERAL, STRING, LIST, OBJECT } kind = LITERAL;  // a literal is a number, true, false or null
    string text;
    string key;  // the key of this value, or of the list that holds it
    vector<Json> items;

    const Json* find(const string& name) const {
        for (const Json& item : items)
            if (kind == OBJECT && item.key == name)
                return &item;
        return nullptr;
    }

    const Json& operator[](const string& name) const {
        require(find(name), "\"" + name + "\" must be given once");
        return *find(name);
    }

    bool is_literal(const string& word) const { return kind == LITERAL && text == word; }
    bool is_string(const string& word) const { return kind == STRING && text == word; }
    bool is_whole() const { return kind == LITERAL && text.find_first_not_of("-0123456789") == string::npos; }

    // The value of a whole number, cut off at nine digits.
    int whole() const { return std::clamp<double>(std::strtod(text.c_str(), nullptr), -MOST_NUMBER, MOST_NUMBER); }

    int number(int least, int most) const {
        require(is_whole() && least <= whole() && whole() <= most,
                "\"" + key + "\" needs whole numbers from " + to_string(least) + " to " + to_string(most));
        return whole();
    }

    const vector<Json>& list(size_t least = 0, size_t most = MOST_VALUES) const {
        require(kind == LIST && least <= items.size() && items.size() <= most,
                "\"" + key + "\" needs a list of " + to_string(least) + " to " + to_string(most) + " entries");
        return items;
    }
};

class Parser {
  public:
    explicit Parser(const string& file) : file(file) {}

    Json whole_file() {
        if (file.rfind("\xEF\xBB\xBF", 0) == 0)
            at = 3;  // a byte-order mark
        const Json json = value(0, "");
        skip_spaces();
        expect(at == file.size());
        return json;
    }

  private:
    const string& file;
    size_t at = 0;
    size_t values = 0;

    void expect(bool holds) const {
        if (!holds)
            readable(false, "the file is damaged or no JSON, near byte " + to_string(at));
    }

    unsigned char next_byte() {
        expect(at < file.size());
        return file[at++];
    }

    // Move past the next byte if it is one of these.
    bool take_one_of(const string& wanted) {
        if (at == file.size() || wanted.find(file[at]) == string::npos)
            return false;
        at++;
        return true;
    }

    void skip_spaces() { at = std::min(file.size(), file.find_first_not_of(" \t\r\n", at)); }

    bool take_mark(char mark) {
        skip_spaces();
        return take_one_of(string(1, mark));
    }

    void digits() {
        const size_t start = at;
        at = std::min(file.size(), file.find_first_not_of("0123456789", at));
        expect(at > start);
    }

    string literal() {
        for (const string word : {"true", "false", "null"}) {
            if (file.compare(at, word.size(), word) == 0) {
                at += word.size();
                return word;
            }
        }
        const size_t start = at;
        take_one_of("-");
        if (!take_one_of("0"))
            digits();
        if (take_one_of("."))
            digits();
        if (take_one_of("eE")) {
            take_one_of("+-");
            digits();
        }
        expect(at - start <= MOST_NUMBER_BYTES);
        return file.substr(start, at - start);
    }

    // The UTF-16 unit that the text after a backslash stands for.
    unsigned escaped_unit() {
        const size_t simple = string("\"\\/bfnrt").find(next_byte());
        if (simple != string::npos)
            return "\"\\/\b\f\n\r\t"[simple];
        expect(file[at - 1] == 'u');
        for (int i = 0; i < 4; i++)
            expect(std::isxdigit(next_byte()));
        const unsigned unit = std::stoul(file.substr(at - 4, 4), nullptr, 16);
        // No program writes such an escape, and it would hide a key or a digit from a person who reads the file.
        if (unit < 128 && (std::isalnum(unit) || unit == '_'))
            readable(false, "an escape hides a letter or a digit, near byte " + to_string(at));
        return unit;
    }

    // The character of UTF-8 that begins with this byte.
    unsigned long_character(unsigned char first) {
        expect(0xC2 <= first && first <= 0xF4);
        const int more = 1 + (first >= 0xE0) + (first >= 0xF0);
        unsigned character = first & (0x3F >> more);
        for (int i = 0; i < more; i++) {
            const unsigned char byte = next_byte();
            expect((byte & 0xC0) == 0x80);
            character = character << 6 | (byte & 0x3F);
        }
        const unsigned least[] = {0, 0x80, 0x800, 0x10000};
        const bool surrogate = 0xD800 <= character && character <= 0xDFFF;
        expect(least[more] <= character && character <= 0x10FFFF && !surrogate);
        return character;
    }

    // A string has one spelling here: printable ASCII stands for itself, and any other UTF-16 unit is \uXXXX.
    static void append_unit(string& text, unsigned unit) {
        if (' ' <= unit && unit <= '~' && unit != '\\') {
            text += char(unit);
            return;
        }
        char spelled[16];
        std::snprintf(spelled, sizeof spelled, "\\u%04x", unit);
        text += spelled;
    }

    string rest_of_string() {
        string text;
        for (unsigned char byte = next_byte(); byte != '"'; byte = next_byte()) {
            expect(byte >= ' ');
            unsigned character = byte;
            if (byte == '\\')
                character = escaped_unit();
            else if (byte >= 0x80)
                character = long_character(byte);
            if (character >= 0x10000) {
                append_unit(text, 0xD800 + (character - 0x10000) / 0x400);
                character = 0xDC00 + character % 0x400;
            }
            append_unit(text, character);
        }
        return text;
    }

    vector<Json> rest_of_list(int depth, const string& key) {
        vector<Json> items;
        while (!take_mark(']')) {
            expect(items.empty() || take_mark(','));
            items.push_back(value(depth + 1, key.substr(0, 15)));
        }
        return items;
    }

    vector<Json> rest_of_object(int depth) {
        vector<Json> items;
        std::set<string> keys;  // in lower case, since some readers do not tell the cases apart
        while (!take_mark('}')) {
            expect(items.empty() || take_mark(','));
            expect(take_mark('"'));
            const string key = rest_of_string();
            string lowered = key;
            for (char& letter : lowered)
                letter = std::tolower(letter);
            require(keys.insert(lowered).second, "\"" + key.substr(0, 40) + "\" must be given once");
            expect(take_mark(':'));
            items.push_back(value(depth + 1, key));
        }
        return items;
    }

    Json value(int depth, const string& key) {
        values++;
        expect(depth <= MOST_NESTING && values < MOST_VALUES);
        if (take_mark('"'))
            return {Json::STRING, rest_of_string(), key, {}};
        if (take_mark('['))
            return {Json::LIST, "", key, rest_of_list(depth, key)};
        if (take_mark('{'))
            return {Json::OBJECT, "", key, rest_of_object(depth)};
        return {Json::LITERAL, literal(), key, {}};
    }
};

Json read_certificate(const string& path) {
    std::ifstream stream(path, std::ios::binary);
    readable(bool(stream), "the file cannot be opened");
    string file;
    char piece[1 << 16];
    while (stream.read(piece, sizeof piece).gcount()) {
        file.append(piece, stream.gcount());
        within_limit(file.size() <= MOST_FILE_BYTES, "the file is over the limit of 32 MiB");
    }
    const Json json = Parser(file).whole_file();
    const Json* format = json.find("format");
    readable(format && format->is_string("gpucodes certificate"), "the file is not a gpucodes certificate");
    const Json* version = json.find("version");
    readable(version && (version->is_literal("1") || version->is_literal("2")),
             "the certificate is not of format 1 or 2; it needs a newer checker");
    return json;
}

// ---- Binary words, and bases ---------------------------------------------------------------------------------------

#ifdef __AVX512VPOPCNTDQ__
constexpr bool VECTORS_COUNT_ONES = true;
#else
constexpr bool VECTORS_COUNT_ONES = false;
#endif

int ones_in(uint64_t limb) {
    return std::bitset<64>(limb).count();
}

template <int LIMBS>
struct Bits {
    std::array<uint64_t, LIMBS> limbs{};

    static Bits only(int column) {
        Bits word;
        word.flip(column);
        return word;
    }

    bool operator[](int i) const { return limbs[i / 64] >> i % 64 & 1; }
    void flip(int i) { limbs[i / 64] ^= uint64_t(1) << i % 64; }

    Bits operator^(Bits other) const {
        for (int i = 0; i < LIMBS; i++)
            other.limbs[i] ^= limbs[i];
        return other;
    }

    Bits operator&(Bits other) const {
        for (int i = 0; i < LIMBS; i++)
            other.limbs[i] &= limbs[i];
        return other;
    }

    Bits times(bool bit) const {
        Bits mask;
        mask.limbs.fill(-uint64_t(bit));
        return *this & mask;
    }

    int weight() const {
        int ones = 0;
        for (uint64_t limb : limbs)
            ones += ones_in(limb);
        return ones;
    }

    // The 64 bits from a position on.
    uint64_t from(int i) const {
        const uint64_t low = i / 64 < LIMBS ? limbs[i / 64] >> i % 64 : 0;
        const bool has_more = i % 64 > 0 && i / 64 + 1 < LIMBS;
        return has_more ? low | limbs[i / 64 + 1] << (64 - i % 64) : low;
    }

    // The position of the first one, or -1.
    int first() const {
        for (int i = 0; i < LIMBS; i++)
            if (limbs[i])
                return 64 * i + ones_in(~limbs[i] & (limbs[i] - 1));
        return -1;
    }
};

// Row i has a one in column pivots[i], where all other rows have none. A row without a pivot has -1.
template <class Word>
struct Basis {
    vector<Word> rows;
    vector<int> pivots;

    void add(const Word& row, int pivot) {
        rows.push_back(row);
        pivots.push_back(pivot);
    }

    // Move every pivot into `allowed`. A row that is left without one is zero there.
    void pivot_within(const Word& allowed) {
        for (size_t i = 0; i < rows.size(); i++) {
            if (pivots[i] >= 0 && allowed[pivots[i]])
                continue;
            pivots[i] = (rows[i] & allowed).first();
            if (pivots[i] >= 0)
                clear_column(i);
        }
    }

    // Add a row to each other one that has a one at its pivot.
    void clear_column(size_t i) {
        const Word row = rows[i];
        const int pivot = pivots[i];
        for (Word& other : rows)
            other = other ^ row.times(other[pivot]);
        rows[i] = row;
    }

    int rows_without_pivots() const { return std::count(pivots.begin(), pivots.end(), -1); }

    void drop_rows_without_pivots() {
        for (size_t i = rows.size(); i--;) {
            if (pivots[i] < 0) {
                rows.erase(rows.begin() + i);
                pivots.erase(pivots.begin() + i);
            }
        }
    }

    // The word of the same coset that is zero on the pivots.
    Word reduced(Word word) const {
        for (size_t i = 0; i < rows.size(); i++)
            word = word ^ rows[i].times(pivots[i] >= 0 && word[pivots[i]]);
        return word;
    }
};

// ---- The question --------------------------------------------------------------------------------------------------
// Each kind of certificate comes down to the least weight of the words of a code that lie outside a subcode.

struct Question {
    bool binary = true;
    string metric = "hamming";
    vector<string> rows;
    vector<string> subcode;  // with no rows, it is the zero word alone
    string witness;
    int unit = 1;  // the weight here of a word that weighs 1 in the claim
};

// Strings of one length, in an alphabet.
string word_in(const Json& json, const string& alphabet, size_t length) {
    const bool only_digits = json.text.find_first_not_of(alphabet) == string::npos;
    require(json.kind == Json::STRING && json.text.size() == length && only_digits,
            "\"" + json.key + "\" needs words of " + to_string(length) + " digits of the ring");
    return json.text;
}

vector<string> words_in(const Json& json, const string& alphabet, size_t length) {
    within_limit(json.list(1).size() <= MOST_COLUMNS, "there are over 4096 rows");
    vector<string> words;
    for (const Json& item : json.list())
        words.push_back(word_in(item, alphabet, length));
    return words;
}

size_t length_of(const Json& rows) {
    const size_t length = rows.list(1)[0].text.size();
    within_limit(length <= MOST_COLUMNS, "the length is over 4096");
    require(length > 0, "\"" + rows.key + "\" needs words of at least one digit");
    return length;
}

using LongWord = Bits<MOST_COLUMNS / 64>;

Basis<LongWord> basis_of(const vector<string>& rows) {
    Basis<LongWord> basis;
    LongWord all;
    all.limbs.fill(~uint64_t(0));
    for (const string& row : rows) {
        LongWord word;
        for (size_t i = 0; i < row.size(); i++)
            if (row[i] == '1')
                word.flip(i);
        basis.add(word, -1);
    }
    basis.pivot_within(all);
    basis.drop_rows_without_pivots();
    return basis;
}

// A basis of the binary words that are orthogonal to some rows: one for each column that is no pivot of theirs.
vector<string> dual_of(const vector<string>& rows) {
    const Basis<LongWord> basis = basis_of(rows);
    vector<string> dual;
    for (size_t column = 0; column < rows[0].size(); column++) {
        if (std::count(basis.pivots.begin(), basis.pivots.end(), int(column)))
            continue;
        string word(rows[0].size(), '0');
        word[column] = '1';
        for (size_t i = 0; i < basis.rows.size(); i++)
            if (basis.rows[i][column])
                word[basis.pivots[i]] = '1';
        dual.push_back(word);
    }
    return dual;
}

// Rule 11: the word (b, q) of a Z2Z4 code becomes (2b, q, q), which weighs twice as much.
string doubled_mixed_word(const string& word, size_t binary_positions) {
    string twice_b = word.substr(0, binary_positions);
    require(twice_b.find_first_not_of("01") == string::npos, "a binary position holds a 2 or a 3");
    std::replace(twice_b.begin(), twice_b.end(), '1', '2');
    const string q = word.substr(binary_positions);
    within_limit(word.size() + q.size() <= MOST_COLUMNS, "the length is over 4096");
    return twice_b + q + q;
}

Question question_on_a_code(const Json& json, bool is_format_2) {
    Question question;
    const size_t length = length_of(json["rows"]);
    question.binary = json["ring"].is_string("gf2");
    require(question.binary || json["ring"].is_string("z4"), "the ring must be z4 or gf2");
    require(json["metric"].kind == Json::STRING, "the ring has no such metric");
    question.metric = json["metric"].text;
    const string digits = question.binary ? "01" : "0123";
    question.rows = words_in(json["rows"], digits, length);
    question.witness = word_in(json["witness"], digits, length);
    if (is_format_2 && json.find("subcode"))
        question.subcode = words_in(json["subcode"], digits, length);
    if (is_format_2 && json.find("binary_positions")) {
        const size_t count = json["binary_positions"].number(0, length);
        require(question.metric == "lee", "binary positions need the Lee metric");
        for (string& row : question.rows)
            row = doubled_mixed_word(row, count);
        for (string& row : question.subcode)
            row = doubled_mixed_word(row, count);
        question.witness = doubled_mixed_word(question.witness, count);
        question.unit = 2;
    }
    return question;
}

// A bit for each qubit: whether it has one of some letters.
string where(const string& paulis, const string& letters) {
    string bits;
    for (char letter : paulis)
        bits += letters.find(letter) == string::npos ? '0' : '1';
    return bits;
}

// Rule 12: the operator (x, z) becomes the word (x, z, x + z), which has two ones for each qubit that it acts on.
string image_of_halves(const string& halves) {
    const size_t qubits = halves.size() / 2;
    string word = halves;
    for (size_t i = 0; i < qubits; i++)
        word += halves[i] == halves[qubits + i] ? '0' : '1';
    return word;
}

Question question_on_stabilizers(const Json& json) {
    const size_t qubits = length_of(json["stabilizers"]);
    within_limit(3 * qubits <= MOST_COLUMNS, "there are over 1365 qubits");
    Question question;
    vector<string> swapped;  // (x, z) commutes with (x', z') if it is orthogonal to (z', x')
    for (const string& paulis : words_in(json["stabilizers"], "IXYZ", qubits)) {
        question.subcode.push_back(image_of_halves(where(paulis, "XY") + where(paulis, "ZY")));
        swapped.push_back(where(paulis, "ZY") + where(paulis, "XY"));
    }
    for (const string& halves : dual_of(swapped))
        question.rows.push_back(image_of_halves(halves));
    const string witness = word_in(json["witness"], "IXYZ", qubits);
    question.witness = image_of_halves(where(witness, "XY") + where(witness, "ZY"));
    question.unit = 2;
    return question;
}

// Rule 13: one side of a CSS code has the words that pass the other side's checks, outside the span of its own.
Question question_on_a_side(const vector<string>& own, const vector<string>& other, const Json& side) {
    Question question;
    question.rows = dual_of(other);
    question.subcode = own;
    question.witness = word_in(side["witness"], "01", own[0].size());
    return question;
}

vector<int> read_permutation(const Json& json, int length, const string& complaint) {
    vector<int> images;
    for (const Json& image : json.list(length, length))
        images.push_back(image.number(0, length - 1));
    require(int(std::set<int>(images.begin(), images.end()).size()) == length, complaint);
    return images;
}

// Whether a permutation maps the span of some rows into that of others.
bool maps_into(const vector<int>& images, const vector<string>& rows, const vector<string>& others) {
    const Basis<LongWord> basis = basis_of(others);
    for (const string& row : rows) {
        LongWord image;
        for (size_t i = 0; i < row.size(); i++)
            if (row[i] == '1')
                image.flip(images[i]);
        if (basis.reduced(image).weight() > 0)
            return false;
    }
    return true;
}

// ---- The checker ---------------------------------------------------------------------------------------------------

struct Settings {
    bool quick = false;
    bool progress = false;
    int threads = std::max(1u, std::thread::hardware_concurrency());
    int share = 1;
    int shares = 1;
    bool is_format_2 = false;
};

// What has been checked of a question.
struct Answer {
    int k1;
    int k2;
    int subcode_bits;  // the logarithm of the subcode's size
    int lower;
    int upper;

    string bounds() const { return to_string(lower) + " <= d <= " + to_string(upper); }
};

struct Step {
    bool lifted = false;  // whether it lists the residue code, and not the torsion code
    bool one_parity = false;
    int weight = 0;
    int anchor = -1;  // a column, or -1 for none
    vector<vector<int>> arcs;
    vector<int> shares;
    int total_share = 0;
    vector<int> sizes;  // of the windows

    bool meets(int w) const { return w > 0 && w <= weight && (!one_parity || w % 2 == weight % 2); }

    // The most ones that a word of weight w, from its start, has on arcs whose shares add up to `share`.
    int ceiling(int share, int w) const {
        const int on_the_circle = anchor >= 0 ? w - 1 : w;
        return share * on_the_circle / total_share;
    }
};

template <int LIMBS>
class Checker {
    using Word = Bits<LIMBS>;

    // The word low + 2 high.
    struct Z4 {
        Word low;
        Word high;

        Z4 operator+(const Z4& other) const { return {low ^ other.low, high ^ other.high ^ (low & other.low)}; }
        int operator[](int i) const { return low[i] + 2 * high[i]; }

        // Put a digit where there is a zero.
        void put(int i, int digit) {
            if (digit % 2)
                low.flip(i);
            if (digit / 2)
                high.flip(i);
        }
    };

    // Rule 1: a code, by its residue and torsion codes.
    struct Code {
        Basis<Word> residue;
        Basis<Word> torsion;
        vector<Z4> lifts;  // codewords whose residues are the rows of `residue`

        // From the rows alone.
        void derive(vector<Z4> rows, const Word& all) {
            // Eliminate mod 2, by adding whole rows over Z4.
            vector<int> pivots;
            for (Z4& row : rows) {
                const int pivot = row.low.first();
                pivots.push_back(pivot);
                for (Z4& other : rows)
                    if (pivot >= 0 && &other != &row && other.low[pivot])
                        other = other + row;
            }
            // The torsion code is spanned by the residues, and by the halves of the rows that have become even.
            for (size_t i = 0; i < rows.size(); i++) {
                if (pivots[i] >= 0) {
                    lifts.push_back(rows[i]);
                    residue.add(rows[i].low, pivots[i]);
                    torsion.add(rows[i].low, -1);
                } else {
                    torsion.add(rows[i].high, -1);
                }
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

        // A codeword differs from any lift of its residue by twice a word of the torsion code.
        bool contains(const Z4& word) const {
            const Z4 other = lift(word.low);
            return (other.low ^ word.low).weight() == 0 && torsion.reduced(other.high ^ word.high).weight() == 0;
        }
    };

    // The windows are the supports of the nonzero sums of the rows.
    struct Part {
        Basis<Word> basis;
        bool has_empty_window;
        vector<uint64_t> turned;  // with a rotation: the number of the window that it makes of each row
    };

    struct Cover {
        bool lifted;
        int weight;
        vector<Part> parts;
    };

    const Settings settings;
    const int n;
    const bool binary;  // a binary code is checked as twice its words, where a 2 weighs 1
    int two = 0;        // what a 2 weighs
    int below = 0;      // no word that counts may be under this weight
    Word all;           // a one in each column
    Code code;
    Code subcode;  // its words do not count
    vector<vector<int>> symmetries;
    vector<Step> steps;
    vector<Cover> covers;

    int weight(const Z4& word) const { return word.low.weight() + two * (word.high & (all ^ word.low)).weight(); }

    Z4 word_of(const string& digits) const {
        Z4 word;
        for (int i = 0; i < n; i++)
            word.put(i, (digits[i] - '0') * (binary ? 2 : 1));
        return word;
    }

    vector<Z4> words_of(const vector<string>& rows) const {
        vector<Z4> words;
        for (const string& row : rows)
            words.push_back(word_of(row));
        return words;
    }

    // This codeword is under the bound. Refuse the certificate, unless the word does not count.
    void found(const Z4& word) const {
        if (subcode.contains(word))
            return;
        string digits;
        for (int i = 0; i < n; i++)
            digits += char('0' + word[i] / (binary ? 2 : 1));
        end(1, "refused: the codeword " + digits + " weighs only " + to_string(weight(word)));
    }

    const Basis<Word>& binary_code(bool lifted) const { return lifted ? code.residue : code.torsion; }

    // Rule 2: the divisor divides the weight of each row, and twice the inner product of any two.
    bool divides(int divisor, const vector<Z4>& rows) const {
        if (divisor == 1)
            return true;
        const bool allowed = (divisor == 2 && two > 1) || ((divisor == 4 || divisor == 8) && two == 4);
        if (!allowed)
            return false;
        for (const Z4& a : rows) {
            if (weight(a) % divisor)
                return false;
            for (const Z4& b : rows) {
                const int product = (a.low & b.low).weight() + 2 * ((a.low & b.high) ^ (a.high & b.low)).weight();
                if (2 * product % divisor)
                    return false;
            }
        }
        return true;
    }

    // Rule 3: classes mod 4 that hold the weight of every word of a binary code.
    static std::set<int> weight_classes(vector<Word> rows) {
        // Add the first odd row to the other odd ones.
        const Word* odd = nullptr;
        std::set<int> classes{0};
        for (Word& row : rows) {
            if (row.weight() % 2 && odd)
                row = row ^ *odd;
            else if (row.weight() % 2)
                odd = &row;
            classes.insert(row.weight() % 4);
        }
        // Weights add mod 4 if all overlaps are even.
        bool additive = !classes.count(2);
        for (size_t i = 0; additive && i < rows.size(); i++)
            for (size_t j = 0; j < i; j++)
                if ((rows[i] & rows[j]).weight() % 2)
                    additive = false;
        if (additive)
            return classes;
        if (odd)
            return {0, 1, 2, 3};
        return {0, 2};
    }

    // Rule 4: a symmetry is a signed permutation that maps each row into the code, and likewise for the subcode.
    void read_symmetry(const Json& json, const vector<Z4>& rows, const vector<Z4>& subcode_rows) {
        const string name = "symmetry " + to_string(symmetries.size());
        const vector<int> images = read_permutation(json["images"], n, name + " is no signed permutation");
        vector<int> signs;
        for (const Json& sign : json["signs"].list(n, n))
            signs.push_back(sign.number(-1, 1));
        require(!std::count(signs.begin(), signs.end(), 0), name + " is no signed permutation");
        const auto image_of = [&](const Z4& row) {
            Z4 image;
            for (int i = 0; i < n; i++)
                image.put(images[i], (4 + signs[i] * row[i]) % 4);
            return image;
        };
        for (const Z4& row : rows)
            require(code.contains(image_of(row)), name + " does not map the code onto itself");
        for (const Z4& row : subcode_rows)
            require(subcode.contains(image_of(row)), name + " does not map the subcode onto itself");
        symmetries.push_back(images);
    }

    // Whether the symmetries carry column 0 to every column.
    bool transitive() const {
        vector<int> orbit{0};
        Word seen = Word::only(0);
        for (size_t i = 0; i < orbit.size(); i++) {
            for (const vector<int>& images : symmetries) {
                const int image = images[orbit[i]];
                if (!seen[image]) {
                    seen.flip(image);
                    orbit.push_back(image);
                }
            }
        }
        return int(orbit.size()) == n;
    }

    static bool is_of_the_residue_code(const Json& step, const string& name) {
        require(step["code"].is_string("residue") || step["code"].is_string("torsion"), name + " names no code");
        return step["code"].is_string("residue");
    }

    // A step as it is written. Its arcs must be disjoint, and must leave out its anchor.
    Step read_step(const Json& json, const string& name) const {
        Step step;
        step.lifted = is_of_the_residue_code(json, name);
        step.one_parity = json["one_parity"].is_literal("true");
        require(step.one_parity || json["one_parity"].is_literal("false"), name + " needs true or false");
        step.weight = json["weight"].number(1, n);
        if (!json["anchor"].is_literal("null"))
            step.anchor = json["anchor"].number(0, n - 1);

        Word used;
        for (const Json& arc : json["arcs"].list(1, n)) {
            vector<int> columns;
            for (const Json& item : arc.list(0, n)) {
                const int column = item.number(0, n - 1);
                require(column != step.anchor && !used[column], name + " uses a column twice");
                used.flip(column);
                columns.push_back(column);
            }
            step.arcs.push_back(columns);
        }
        for (const Json& share : json["shares"].list(step.arcs.size(), step.arcs.size())) {
            step.shares.push_back(share.number(1, MOST_NUMBER));
            step.total_share += step.shares.back();
            within_limit(step.total_share <= 16 * (n + 1), "the shares of a step add up to over 16 (n + 1)");
        }
        for (const Json& window : json["windows"].list(1, step.arcs.size()))
            step.sizes.push_back(window["size"].number(0, used.weight()));
        return step;
    }

    // Rule 5: a step has a window for each start, or a symmetry that makes up for the others.
    void check_starts(const Step& step, const Json& json, const string& name) const {
        require(step.anchor < 0 || transitive(), name + " has an anchor, but the symmetries are not transitive");
        const size_t count = step.arcs.size();
        const size_t windows = step.sizes.size();
        if (windows == count)
            return;
        require(!json["rotation"].is_literal("null") && !symmetries.empty(),
                name + " leaves out a start, and has no rotation");
        const vector<int>& images = symmetries[json["rotation"].number(0, symmetries.size() - 1)];
        require(step.anchor < 0 || images[step.anchor] == step.anchor, name + ": its rotation moves the anchor");
        for (size_t i = 0; i < count; i++) {
            const size_t later = (i + windows) % count;
            std::set<int> moved;
            for (int column : step.arcs[i])
                moved.insert(images[column]);
            const std::set<int> wanted(step.arcs[later].begin(), step.arcs[later].end());
            require(moved == wanted && step.shares[i] == step.shares[later],
                    name + ": its rotation does not carry each arc to the arc of the next start that is left out");
        }
    }

    // Whether a residue (if `lifted`), or half of an even word, of weight w could belong to a word under the bound.
    bool could_be_light(bool lifted, int w) const { return (lifted ? w : two * w) < below; }

    // Rule 6: some step meets each weight that the residue, or the half, of a light word can have.
    void check_coverage(bool lifted) const {
        const vector<Word>& rows = binary_code(lifted).rows;
        // In the Hamming metric, twice a word weighs no more than the word, so the torsion code decides.
        if (rows.empty() || (lifted && two == 1))
            return;
        const std::set<int> classes = weight_classes(rows);
        const string name = lifted ? "residue" : "torsion";
        for (int w = 1; w <= n && could_be_light(lifted, w); w++) {
            bool met = false;
            for (const Step& step : steps)
                if (step.lifted == lifted && step.meets(w))
                    met = true;
            for (const Cover& cover : covers)
                if (cover.lifted == lifted && w <= cover.weight)
                    met = true;
            require(met || !classes.count(w % 4), "no step meets the " + name + " words of weight " + to_string(w));
        }
    }

    // ---- Rule 8: no listed word may be light ----

    // The lifts of one residue word. A lift has a 2 wherever its high bit is set outside the residue.
    struct Lifts {
        Word low;
        Word outside;
        int most_twos;  // a lift with no more 2s than this is light
    };

    // A torsion word inside the residue changes a lift, but not its weight. It may take it out of the subcode.
    void found_lifts(const Lifts& of, const Word& high) const {
        found({of.low, high});
        Basis<Word> basis = code.torsion;
        basis.pivot_within(of.outside);
        for (size_t i = 0; i < basis.rows.size(); i++)
            if (basis.pivots[i] < 0)
                found({of.low, high ^ basis.rows[i]});
    }

    // Try `high`, plus each sum of up to `depth` of the first `count` rows, as the high bits of a lift.
    void try_lifts(const Lifts& of, const Word& high, const vector<Word>& rows, int count, int depth) const {
        if ((high & of.outside).weight() <= of.most_twos)
            found_lifts(of, high);
        for (int i = 0; depth > 0 && i < count; i++) {
            const Word sum = high ^ rows[i];
            if (depth > 1 || (sum & of.outside).weight() <= of.most_twos)
                try_lifts(of, sum, rows, i, depth - 1);
        }
    }

    // Bases of the torsion code outside a residue, with disjoint sets of pivots. Returns how many there are.
    // Any number from 1 on is sound. One more is worth having while the sums on each are of more than one row.
    int find_disjoint_sets(const Lifts& of, vector<Basis<Word>>& sets) const {
        sets.resize(MOST_ONES);
        sets[0] = code.torsion;
        sets[0].pivot_within(of.outside);
        sets[0].drop_rows_without_pivots();
        const int rank = sets[0].rows.size();
        Word unused = of.outside;
        int count = 1;
        while (rank > 0 && of.most_twos / count > 1 && count < MOST_ONES) {
            for (int pivot : sets[count - 1].pivots)
                if (pivot >= 0)
                    unused.flip(pivot);
            const int most_missing = std::max(0, of.most_twos / count - of.most_twos / (count + 1) - 1);
            if (unused.weight() + most_missing < rank)
                break;
            sets[count] = sets[count - 1];
            sets[count].pivot_within(unused);
            if (sets[count].rows_without_pivots() > most_missing)
                break;
            count++;
        }
        return count;
    }

    // A lift with at most t 2s has at most t/s of them on one of s disjoint sets of pivots.
    // `sets` is room to work in.
    void check_lifts(const Word& low, vector<Basis<Word>>& sets) const {
        const Lifts of{low, all ^ low, (below - 1 - low.weight()) / two};
        const Word high = code.lift(low).high;
        const int count = find_disjoint_sets(of, sets);
        for (int i = 0; i < count; i++) {
            const int rank = sets[i].rows.size();
            const int depth = of.most_twos / count + sets[i].rows_without_pivots();
            within_limit(std::min(rank, depth) <= MOST_ONES, "a lift is too deep to replay");
            try_lifts(of, sets[i].reduced(high), sets[i].rows, rank, depth);
        }
    }

    // ---- Rule 7: the replay of one window ----
    // A word is fixed by where it has ones in the window, and by the rows that are zero there. Each such choice is a
    // *position*, and a *pattern* is a set of positions. The word and the key of a pattern are the sums of those of
    // its positions. It stands for a wanted codeword only if its key is the wanted one.
    //
    // Each pattern is cut into a *head* and a *tail*. For each count c of ones there is a position cut[c]. A pattern's
    // tail begins with the first of its positions that is at or after cut[c], where c ones come before it. So the heads
    // with c ones lie before cut[c - 1], and their tails from cut[c] on. Any cuts would do. They are put where the
    // tails just fit in a table. Heads and tails are sorted by their keys, and paired where those agree.

    static constexpr size_t MOST_KEY_BITS = 20;
    static constexpr size_t MOST_TAILS = (1 << 29) / (sizeof(Word) + 36);  // a table of 512 MiB
    static constexpr size_t MOST_HEADS = MOST_TAILS / 8;                   // at once, for one thread
    static constexpr size_t LEAST_JOBS = 4096;

    // A *glance* is the bits of a word on up to 64 columns after the window. It shows most broken ceilings quickly.
    struct Position {
        Word word;
        uint64_t glance;
        uint32_t key;
        int ones;     // that it adds to the window
        int ceiling;  // the most ones that may lie up to it
    };

    struct Pattern {
        Word word;
        uint64_t glance;
        uint32_t key;
        int ones;  // for a tail, together with those of its heads

        bool may_take(const Position& position) const { return ones + position.ones <= position.ceiling; }
        Pattern with(const Position& position) const {
            return {word ^ position.word, glance ^ position.glance, key ^ position.key, ones + position.ones};
        }
    };

    // Heads, or tails. Their entries can be sorted by key, and then keep their order within each key.
    struct Table {
        struct Entry {
            uint64_t glance;
            uint32_t number;  // of its word
            int16_t ones;
            int16_t edge;  // the last position of a head, or the first of a tail
        };

        vector<Word> words;
        vector<uint32_t> keys;
        vector<Entry> entries;
        vector<Entry> sorted;
        vector<uint32_t> starts;  // where the sorted entries of each key begin

        void add(const Pattern& pattern, int edge) {
            entries.push_back({pattern.glance, uint32_t(words.size()), int16_t(pattern.ones), int16_t(edge)});
            words.push_back(pattern.word);
            keys.push_back(pattern.key);
        }

        void sort(int key_bits) {
            starts.assign((1 << key_bits) + 1, 0);
            for (uint32_t key : keys)
                starts[key + 1]++;
            for (size_t key = 1; key < starts.size(); key++)
                starts[key] += starts[key - 1];
            vector<uint32_t> next = starts;
            sorted.resize(entries.size());
            for (size_t i = 0; i < entries.size(); i++)
                sorted[next[keys[i]]++] = entries[i];
        }

        void clear() {
            words.clear();
            keys.clear();
            entries.clear();
        }
    };

    // The first few arcs from a start.
    struct Beginning {
        Word columns;
        int share;
    };

    struct Window {
        vector<Beginning> beginnings;
        vector<Position> positions;
        uint32_t wanted_key = 0;
        int key_bits = 0;
        int most_inside = 0;     // the most ones in the window
        int glance_ceiling = 0;  // and in the window and the glance together
    };

    // Where the glance should end, as a count of the circle's columns. Any end is sound. The best is where a random
    // word is the most standard deviations over the ceiling.
    static int end_of_glance(const vector<int>& ceilings, int size, int most_inside) {
        int best_end = size;
        double best_excess = -HUGE_VAL;
        for (int end = size + 1; end <= std::min<int>(size + 64, ceilings.size()); end++) {
            const int room = ceilings[end - 1] - most_inside;
            const double excess = ((end - size) / 2.0 - room) / std::sqrt(end - size);
            if (excess > best_excess) {
                best_excess = excess;
                best_end = end;
            }
        }
        return best_end;
    }

    Window make_window(const Step& step, size_t start) const {
        Window window;
        // Go round the circle, and give each column its ceiling.
        vector<int> columns;
        vector<int> ceilings;
        Beginning so_far{Word{}, 0};
        for (size_t j = 0; j < step.arcs.size(); j++) {
            const size_t arc = (start + j) % step.arcs.size();
            so_far.share += step.shares[arc];
            for (int column : step.arcs[arc]) {
                so_far.columns.flip(column);
                columns.push_back(column);
                ceilings.push_back(step.ceiling(so_far.share, step.weight));
            }
            window.beginnings.push_back(so_far);
        }
        const int size = step.sizes[start];
        Word inside;
        for (int i = 0; i < size; i++)
            inside.flip(columns[i]);
        window.most_inside = size == 0 ? 0 : std::min(size, ceilings[size - 1]);

        // A row that is zero on the window may be added or not, at no cost.
        Basis<Word> basis = binary_code(step.lifted);
        basis.pivot_within(inside);
        for (size_t i = 0; i < basis.rows.size(); i++)
            if (basis.pivots[i] < 0)
                window.positions.push_back({basis.rows[i], 0, 0, 0, n});
        within_limit(basis.rows_without_pivots() + window.most_inside <= MOST_ONES, "a window is too large to replay");

        // Bit i of a key is the parity of the word on conditions[i], plus 1 if the pattern has that check column.
        vector<Word> conditions;
        if (step.one_parity) {
            window.wanted_key |= step.weight % 2 << conditions.size();
            conditions.push_back(all);
        }
        if (step.anchor >= 0) {
            window.wanted_key |= 1 << conditions.size();
            conditions.push_back(Word::only(step.anchor));
        }
        // A one in a pivot column adds that row. Any other column is a check. Leaving a check out only lists more.
        for (int i = 0; i < size; i++) {
            const size_t row = std::find(basis.pivots.begin(), basis.pivots.end(), columns[i]) - basis.pivots.begin();
            if (row < basis.rows.size()) {
                window.positions.push_back({basis.rows[row], 0, 0, 1, ceilings[i]});
            } else if (conditions.size() < MOST_KEY_BITS) {
                window.positions.push_back({Word{}, 0, 1u << conditions.size(), 1, ceilings[i]});
                conditions.push_back(Word::only(columns[i]));
            }
        }
        for (Position& position : window.positions)
            for (size_t i = 0; i < conditions.size(); i++)
                position.key ^= (position.word & conditions[i]).weight() % 2 << i;
        window.key_bits = conditions.size();

        const int end = end_of_glance(ceilings, size, window.most_inside);
        window.glance_ceiling = end == 0 ? 0 : ceilings[end - 1];
        for (Position& position : window.positions)
            for (int i = size; i < end; i++)
                position.glance |= uint64_t(position.word[columns[i]]) << (i - size);
        return window;
    }

    // For each count of ones, the first position from which the ways to go on fit in a table.
    static vector<int> choose_cuts(const Window& window) {
        const int count = window.positions.size();
        // ways[c][p] counts the ways to go on from position p, after c ones.
        vector<vector<double>> ways(window.most_inside + 1, vector<double>(count + 1, 1));
        for (int c = window.most_inside; c >= 0; c--) {
            for (int p = count - 1; p >= 0; p--) {
                const int with_it = c + window.positions[p].ones;
                ways[c][p] = ways[c][p + 1];
                if (with_it <= std::min(window.positions[p].ceiling, window.most_inside))
                    ways[c][p] += ways[with_it][p + 1];
            }
        }
        // A small window gets small tables, so that building them takes about as long as listing the heads.
        const double room = std::clamp<double>(std::sqrt(ways[0][0]) / 4, 1, MOST_TAILS);
        vector<int> cuts;
        for (const vector<double>& from : ways) {
            int cut = 0;
            while (from[cut] > room)
                cut++;
            cuts.push_back(cut);
        }
        return cuts;
    }

    // Add a tail whose first position is `first`, and every tail that goes on from it with positions from `next` on.
    static void add_tails(const Window& window, const Pattern& tail, int first, int next, Table& tails) {
        tails.add(tail, first);
        for (int p = window.positions.size() - 1; p >= next; p--)
            if (tail.may_take(window.positions[p]))
                add_tails(window, tail.with(window.positions[p]), std::min(first, p), p + 1, tails);
    }

    void check_word(const Step& step, const Window& window, const Word& word, vector<Basis<Word>>& sets) const {
        const int w = word.weight();
        if (!step.meets(w) || !could_be_light(step.lifted, w))
            return;
        if (!step.lifted) {
            found({Word{}, word});
            return;
        }
        // A word that breaks a ceiling for its own weight has another start, from which an image of it is listed.
        for (size_t j = window.beginnings.size(); j--;) {
            const Beginning& beginning = window.beginnings[j];
            if ((word & beginning.columns).weight() > step.ceiling(beginning.share, w))
                return;
        }
        check_lifts(word, sets);
    }

    // The heads that have so many ones, all before the position `end`, and their tails.
    struct Pass {
        const Step& step;
        const Window& window;
        int ones;
        int end;
        const Table& tails;  // within each key, by falling first position
    };

    // A copy of the tails that have one key, laid out for vector instructions. It only rules heads out sooner, and
    // only pays where those instructions can count ones.
    struct Bucket {
        vector<uint64_t> glances;
        vector<uint64_t> ones;

        void copy(const typename Table::Entry* tails, size_t count) {
            glances.resize(count);
            ones.resize(count);
            for (size_t i = 0; i < count; i++) {
                glances[i] = tails[i].glance;
                ones[i] = tails[i].ones;
            }
        }

        // The fewest ones, in the window and the glance together, that a head has with any of these tails.
        int fewest_ones_with(uint64_t glance) const {
            uint64_t fewest = MOST_NUMBER;
            for (size_t i = 0; i < glances.size(); i++)
                fewest = std::min(fewest, ones[i] + std::bitset<64>(glance ^ glances[i]).count());
            return fewest;
        }
    };

    // What one thread works in.
    struct Desk {
        Table heads;
        Bucket bucket;
        vector<Basis<Word>> sets;
    };

    // Pair each waiting head with the tails that have its key and begin after it.
    void pair_waiting_heads(const Pass& pass, Desk& desk) const {
        const Table& tails = pass.tails;
        Table& heads = desk.heads;
        heads.sort(pass.window.key_bits);
        const int ceiling = pass.window.glance_ceiling;
        for (size_t key = 0; key + 1 < heads.starts.size(); key++) {
            const auto* const first = tails.sorted.data() + tails.starts[key];
            const auto* const stop = tails.sorted.data() + tails.starts[key + 1];
            if (VECTORS_COUNT_ONES && heads.starts[key] < heads.starts[key + 1])
                desk.bucket.copy(first, stop - first);
            for (uint32_t i = heads.starts[key]; i < heads.starts[key + 1]; i++) {
                const auto head = heads.sorted[i];
                if (VECTORS_COUNT_ONES && desk.bucket.fewest_ones_with(head.glance) > ceiling)
                    continue;
                for (const auto* tail = first; tail < stop && tail->edge > head.edge; tail++)
                    if (tail->ones + ones_in(head.glance ^ tail->glance) <= ceiling)
                        check_word(pass.step, pass.window, heads.words[head.number] ^ tails.words[tail->number],
                                   desk.sets);
            }
        }
        heads.clear();
    }

    // Go through a head whose last position is `last`, and all that go on from it with positions from `next` on.
    void list_heads(const Pass& pass, const Pattern& head, int last, int next, Desk& desk) const {
        if (head.ones == pass.ones) {
            desk.heads.add(head, last);
            if (desk.heads.words.size() == MOST_HEADS)
                pair_waiting_heads(pass, desk);
        }
        for (int p = next; p < pass.end; p++) {
            const Position& position = pass.window.positions[p];
            if (head.ones + position.ones > pass.ones)
                return;  // every later position adds a one too
            if (head.may_take(position))
                list_heads(pass, head.with(position), p, p + 1, desk);
        }
    }

    size_t jobs_done = 0;
    size_t windows_done = 0;
    size_t windows_in_all = 0;

    void report_progress(double share_of_window) const {
        std::printf("progress %.4f\n", (windows_done + share_of_window) / windows_in_all);
        std::fflush(stdout);
    }

    // The beginnings of the heads, on the first few positions, are the jobs. Threads and shares divide those.
    void replay_pass(const Pass& pass, vector<Desk>& desks) {
        struct Job {
            Pattern head;
            int last;
        };
        vector<Job> jobs{{{Word{}, 0, pass.window.wanted_key, 0}, -1}};
        int next = 0;
        for (; next < pass.end && jobs.size() < LEAST_JOBS; next++) {
            const Position& position = pass.window.positions[next];
            const size_t old_count = jobs.size();
            for (size_t i = 0; i < old_count; i++)
                if (jobs[i].head.may_take(position) && jobs[i].head.ones + position.ones <= pass.ones)
                    jobs.push_back({jobs[i].head.with(position), next});
        }
        std::atomic<size_t> taken{0};
        const auto work = [&](Desk* desk) {
            for (size_t i = taken++; i < jobs.size(); i = taken++) {
                if (int((jobs_done + i) % settings.shares) == settings.share - 1)
                    list_heads(pass, jobs[i].head, jobs[i].last, next, *desk);
                if (settings.progress && i % 64 == 0)
                    report_progress((pass.ones + double(i) / jobs.size()) / (pass.window.most_inside + 1));
            }
            pair_waiting_heads(pass, *desk);
        };
        vector<std::thread> helpers;
        for (size_t i = 1; i < desks.size() && i < jobs.size(); i++)
            helpers.emplace_back(work, &desks[i]);
        work(&desks[0]);
        for (std::thread& helper : helpers)
            helper.join();
        jobs_done += jobs.size();
    }

    // Replay one window, with a pass for each count of ones that a head can have.
    void replay(const Step& step, size_t start) {
        const Window window = make_window(step, start);
        const vector<int> cuts = choose_cuts(window);
        vector<Desk> desks(settings.threads);
        Table tails;
        for (int ones = 0; ones <= window.most_inside; ones++) {
            // A head with no ones has only rows that are zero on the window. Those before cuts[0] belong to it.
            const int end = cuts[std::max(0, ones - 1)];
            const bool has_heads = ones == 0 || (ones <= end && ones <= window.positions[end - 1].ceiling);
            if (!has_heads)
                continue;
            tails.clear();
            add_tails(window, {Word{}, 0, 0, ones}, window.positions.size(), cuts[ones], tails);
            tails.sort(window.key_bits);
            replay_pass({step, window, ones, end, tails}, desks);
        }
        windows_done++;
    }

    // ---- Rule 9: a cover meets every word up to its weight ----

    static uint64_t number_of(const Basis<Word>& basis, const Word& sum) {
        uint64_t number = 0;
        for (size_t i = 0; i < basis.rows.size(); i++)
            number |= uint64_t(sum[basis.pivots[i]]) << i;
        return number;
    }

    // The rotation must map the sums of a part's rows onto themselves.
    void turn(Part& part, const vector<int>& images, const string& name) const {
        for (const Word& row : part.basis.rows) {
            Word image;
            for (int i = 0; i < n; i++)
                if (row[i])
                    image.flip(images[i]);
            require(part.basis.reduced(image).weight() == 0, name + ": its rotation does not permute its windows");
            part.turned.push_back(number_of(part.basis, image));
        }
    }

    Cover read_cover(const Json& json, const string& name) const {
        Cover cover{is_of_the_residue_code(json, name), json["weight"].number(1, n), {}};
        vector<int> parts_with_column(n);
        int total = 0;  // of one more than each part's ones
        within_limit(json["parts"].list(1).size() <= MOST_ITEMS, "a cover has over 256 parts");
        for (const Json& written : json["parts"].list()) {
            const int ones = written["ones"].number(0, n);
            const vector<string> rows = words_in(written["rows"], "01", n);
            within_limit(rows.size() <= MOST_DIMENSION, "a part of a cover has over 48 rows");
            const bool balls_must_meet = ones < 62 && uint64_t(ones + 1) << rows.size() > uint64_t(1) << ones;
            require(balls_must_meet, name + ": a part has too few rows for " + to_string(ones) + " ones");
            total += ones + 1;

            Part part;
            Word support;
            for (const string& digits : rows) {
                Word row;
                for (int i = 0; i < n; i++)
                    if (digits[i] == '1')
                        row.flip(i);
                part.basis.add(row, -1);
                support = support ^ row ^ (support & row);
            }
            for (int i = 0; i < n; i++)
                parts_with_column[i] += support[i];
            part.basis.pivot_within(all);
            part.has_empty_window = part.basis.rows_without_pivots() > 0;
            part.basis.drop_rows_without_pivots();
            if (!json["rotation"].is_literal("null")) {
                require(!symmetries.empty(), name + " names a rotation, and there is no symmetry");
                turn(part, symmetries[json["rotation"].number(0, symmetries.size() - 1)], name);
            }
            cover.parts.push_back(part);
        }
        const int overlap = *std::max_element(parts_with_column.begin(), parts_with_column.end());
        require(total > overlap * cover.weight, name + ": a word could have too many ones in every part");
        return cover;
    }

    static bool is_least_of_its_orbit(const Part& part, uint64_t number) {
        if (part.turned.empty())
            return true;
        uint64_t image = number;
        do {
            uint64_t next = 0;
            for (size_t i = 0; i < part.turned.size(); i++)
                next ^= image >> i & 1 ? part.turned[i] : 0;
            image = next;
        } while (image > number);
        return image == number;
    }

    // ---- Rule 10: the replay of one window of a cover ----
    // After elimination, a wanted word is a sum of at most two rows with pivots in the window, and of some *spare*
    // rows, which are zero there. All other columns form a circle of equal arcs, where rule 7's argument holds again.

    // What one thread works in. Its rows have only the columns of the circle, in that order.
    struct Circle {
        Basis<Word> whole;  // the binary code, with its pivots in the last window
        vector<int> columns;
        Basis<Word> basis;       // first the rows that are not spare, and a zero row
        vector<int> own_pivots;  // in the window, of each row that is not spare
        vector<int> spare;       // the indices of the spare rows, by their pivots from the start on
        vector<uint64_t> glances;
        vector<Basis<Word>> sets;
        int arcs = 1;
        int start = 0;

        int size() const { return columns.size(); }
        int begin() const { return size() == 0 ? 0 : (start * size() + arcs - 1) / arcs % size(); }
        int offset(int place) const { return (place + size() - begin()) % size(); }

        // The most ones from the start up to a place, for a word with at most `room` on the whole circle.
        int ceiling(int place, int room) const {
            const int arcs_so_far = (place * arcs / size() + arcs - start) % arcs + 1;
            return arcs_so_far * room / arcs;
        }
    };

    // The words from one start that have two of the rows that are not spare, or else at most one.
    struct Listing {
        const Cover& cover;
        bool with_pairs;
        vector<int> ceilings;  // at the pivot of each spare row
        size_t early;          // so many of those pivots come before the glance
    };

    void make_circle(Circle& circle, const Word& window, const vector<int>& order) const {
        circle.whole.pivot_within(window);
        Word pivots;
        circle.own_pivots.clear();
        for (int pivot : circle.whole.pivots) {
            if (pivot >= 0) {
                pivots.flip(pivot);
                circle.own_pivots.push_back(pivot);
            }
        }
        circle.columns.clear();
        for (int column : order)
            if (!pivots[column])
                circle.columns.push_back(column);
        const auto add_rows = [&](bool spare) {
            for (size_t i = 0; i < circle.whole.rows.size(); i++) {
                if ((circle.whole.pivots[i] < 0) != spare)
                    continue;
                Word row;
                for (int first = 0; first < circle.size(); first += 64) {
                    uint64_t limb = 0;
                    for (int place = std::min(first + 64, circle.size()); place-- > first;)
                        limb = 2 * limb + circle.whole.rows[i][circle.columns[place]];
                    row.limbs[first / 64] = limb;
                }
                circle.basis.add(row, -1);
            }
        };
        circle.basis = {};
        add_rows(false);
        circle.basis.add(Word{}, -1);
        add_rows(true);
    }

    // Weigh the sum of a shift and of two rows, either of which may be the zero row.
    void weigh(const Cover& cover, Circle& circle, const Word& shift, size_t first, size_t second) const {
        Word on_the_circle = shift ^ circle.basis.rows[first] ^ circle.basis.rows[second];
        if (on_the_circle.weight() > cover.weight)
            return;
        Word word;
        for (size_t row : {first, second})
            if (row < circle.own_pivots.size())
                word.flip(circle.own_pivots[row]);
        for (int place = on_the_circle.first(); place >= 0; place = on_the_circle.first()) {
            word.flip(circle.columns[place]);
            on_the_circle.flip(place);
        }
        const int w = word.weight();
        if (w == 0 || w > cover.weight || !could_be_light(cover.lifted, w))
            return;
        if (cover.lifted)
            check_lifts(word, circle.sets);
        else
            found({Word{}, word});
    }

    // Go through a shift of so many spare rows, and all that go on from it with the rows from `next` on.
    // A sum with over `limit` ones in the glance breaks a ceiling, so this is not its start.
    void list_shifts(const Listing& listing, Circle& circle, const Word& shift, uint64_t glance, int ones, int limit,
                     size_t next) const {
        const uint64_t* const glances = circle.glances.data();
        const size_t zero_row = circle.own_pivots.size();
        const size_t first_end = listing.with_pairs ? zero_row : zero_row + 1;
        for (size_t first = listing.with_pairs ? 1 : zero_row; first < first_end; first++) {
            const size_t count = listing.with_pairs ? first : zero_row + 1;
            const uint64_t own = glance ^ glances[first];
            // A sum passes if its ones, less (limit + 1), are negative. An OR is negative if any of its terms is.
            int64_t excesses = 0;
#pragma GCC unroll 8
            for (size_t second = 0; second < count; second++)
                excesses |= int64_t(ones_in(own ^ glances[second])) - (limit + 1);
            for (size_t second = 0; excesses < 0 && second < count; second++)
                if (ones_in(own ^ glances[second]) <= limit)
                    weigh(listing.cover, circle, shift, first, second);
        }
        for (size_t i = circle.spare.size(); i-- > next && ones < listing.ceilings[i];) {
            const int row = circle.spare[i];
            list_shifts(listing, circle, shift ^ circle.basis.rows[row], glance ^ glances[row], ones + 1,
                        limit - (i < listing.early), i + 1);
        }
    }

    void list_from_the_start(const Cover& cover, Circle& circle) const {
        // Each spare row gets its first one from the start on as its pivot.
        Basis<Word>& basis = circle.basis;
        Word onward;
        for (int place = circle.begin(); place < circle.size(); place++)
            onward.flip(place);
        circle.spare.clear();
        for (size_t i = circle.own_pivots.size() + 1; i < basis.rows.size(); i++) {
            const int pivot = (basis.rows[i] & onward).first();
            basis.pivots[i] = pivot >= 0 ? pivot : basis.rows[i].first();
            basis.clear_column(i);
            circle.spare.push_back(i);
        }
        std::sort(circle.spare.begin(), circle.spare.end(),
                  [&](int a, int b) { return circle.offset(basis.pivots[a]) < circle.offset(basis.pivots[b]); });

        // The glance begins as many places after the start as there are spare rows.
        const int spare = circle.spare.size();
        const int width = std::min(64, circle.size() - spare);
        const int from = width == 0 ? 0 : (circle.begin() + spare) % circle.size();
        const int before_the_end = circle.size() - from;
        const uint64_t mask = width == 64 ? ~uint64_t(0) : (uint64_t(1) << width) - 1;
        circle.glances.clear();
        for (const Word& row : basis.rows)
            circle.glances.push_back((row.from(from) | (before_the_end < 64 ? row.from(0) << before_the_end : 0)) &
                                     mask);

        for (bool with_pairs : {false, true}) {
            const int room = with_pairs ? cover.weight - 2 : cover.weight;
            Listing listing{cover, with_pairs, {}, 0};
            for (int row : circle.spare) {
                listing.ceilings.push_back(circle.ceiling(basis.pivots[row], room));
                listing.early += circle.offset(basis.pivots[row]) < spare;
            }
            const int limit = width == 0 ? room : circle.ceiling((from + width - 1) % circle.size(), room);
            list_shifts(listing, circle, Word{}, 0, 0, limit, 0);
        }
    }

    void replay_window(const Cover& cover, const Word& window, const vector<int>& order, Circle& circle) const {
        make_circle(circle, window, order);
        // Any number of arcs is sound. With one, every sum of the spare rows is listed.
        const int spare = circle.whole.rows_without_pivots();
        within_limit(std::min(spare, cover.weight) <= MOST_ONES, "a window is too large to replay");
        circle.arcs = spare < 6 ? 1 : std::max(1, cover.weight - 1);
        for (circle.start = 0; circle.start < circle.arcs; circle.start++)
            list_from_the_start(cover, circle);
    }

    void replay(const Cover& cover, const Part& part) {
        // Any order of the circle is sound. Neighbouring columns of a structured code are dependent.
        vector<int> order;
        for (int column = 0; column < n; column++)
            order.push_back(column);
        std::shuffle(order.begin(), order.end(), std::mt19937(0));
        // An empty window meets every word by itself.
        const uint64_t end = part.has_empty_window ? 1 : uint64_t(1) << part.basis.rows.size();
        std::atomic<uint64_t> taken{part.has_empty_window ? 0u : 1u};
        const auto work = [&] {
            Circle circle;
            circle.whole = binary_code(cover.lifted);
            for (uint64_t number = taken++; number < end; number = taken++) {
                if (settings.progress && number % 256 == 0)
                    report_progress(double(number) / end);
                if (int(number % settings.shares) != settings.share - 1 || !is_least_of_its_orbit(part, number))
                    continue;
                Word window;
                for (size_t i = 0; i < part.basis.rows.size(); i++)
                    window = window ^ part.basis.rows[i].times(number >> i & 1);
                replay_window(cover, window, order, circle);
            }
        };
        vector<std::thread> helpers;
        for (int i = 1; i < settings.threads; i++)
            helpers.emplace_back(work);
        work();
        for (std::thread& helper : helpers)
            helper.join();
        windows_done++;
    }

    // ---- The whole question ----

    void read_metric(const string& metric) {
        if (metric == "hamming")
            two = 1;
        else if (metric == "lee" && !binary)
            two = 2;
        else if (metric == "euclidean" && !binary)
            two = 4;
        require(two > 0, "the ring has no such metric");
    }

    // Rules 2, 4 to 6, and 9: all that can be checked without listing words.
    void check_plan(const Json& json, const vector<Z4>& rows, const vector<Z4>& subcode_rows, int lower) {
        const int divisor = json["divisor"].number(1, 8);
        require(divides(divisor, rows), "the rows do not show that " + to_string(divisor) + " divides every weight");
        below = (lower - 1) / divisor * divisor + 1;
        within_limit(json["symmetries"].list().size() <= MOST_ITEMS, "there are over 256 symmetries");
        for (const Json& symmetry : json["symmetries"].list())
            read_symmetry(symmetry, rows, subcode_rows);
        within_limit(json["steps"].list().size() <= MOST_ITEMS, "there are over 256 steps");
        for (const Json& written : json["steps"].list()) {
            const string name = "step " + to_string(steps.size() + covers.size());
            if (settings.is_format_2 && written.find("parts")) {
                covers.push_back(read_cover(written, name));
                windows_in_all += covers.back().parts.size();
                continue;
            }
            steps.push_back(read_step(written, name));
            check_starts(steps.back(), written, name);
            windows_in_all += steps.back().sizes.size();
        }
        check_coverage(false);
        check_coverage(true);
    }

  public:
    Checker(const Settings& settings, int n, bool binary) : settings(settings), n(n), binary(binary) {
        for (int i = 0; i < n; i++)
            all.flip(i);
    }

    // `plan` has the lower bound, and the steps that prove it.
    Answer check(const Question& question, const Json& plan) {
        read_metric(question.metric);
        const vector<Z4> rows = words_of(question.rows);
        const vector<Z4> subcode_rows = words_of(question.subcode);
        code.derive(rows, all);
        subcode.derive(subcode_rows, all);
        for (size_t i = 0; i < subcode_rows.size(); i++)
            require(code.contains(subcode_rows[i]), "row " + to_string(i + 1) + " of the subcode is not in the code");
        // Rule 1 leaves out the residue code in the Hamming metric, but twice a word may lie in a subcode.
        require(two > 1 || code.lifts.empty() || subcode_rows.empty(), "a Z4 subcode needs another metric");

        // The witness shows the upper bound. Neither it nor a row may be under the lower one.
        const int claimed = plan["lower"].number(1, 4 * n);
        const int lower = question.unit * (claimed - 1) + 1;  // the unit divides every weight
        const Z4 witness = word_of(question.witness);
        require(code.contains(witness) && weight(witness) > 0, "the witness is no nonzero codeword");
        require(!subcode.contains(witness), "the witness lies in the subcode");
        if (weight(witness) < lower)
            found(witness);
        for (const Z4& row : rows)
            if (weight(row) < lower)
                found(row);

        check_plan(plan, rows, subcode_rows, lower);
        if (!settings.quick) {
            for (const Step& step : steps)
                for (size_t start = 0; start < step.sizes.size(); start++)
                    replay(step, start);
            for (const Cover& cover : covers)
                for (const Part& part : cover.parts)
                    replay(cover, part);
        }
        const int k1 = code.lifts.size();
        const int k2 = code.torsion.rows.size() - k1;
        const int subcode_bits = subcode.lifts.size() + subcode.torsion.rows.size();
        return {k1, k2, subcode_bits, claimed, weight(witness) / question.unit};
    }
};

// ---- The whole certificate -----------------------------------------------------------------------------------------

// The checkers differ only in the number of 64-bit limbs in a word.
Answer answer(const Settings& settings, const Question& question, const Json& plan) {
    const int n = question.witness.size();
    if (n <= 128)
        return Checker<2>(settings, n, question.binary).check(question, plan);
    if (n <= 192)
        return Checker<3>(settings, n, question.binary).check(question, plan);
    if (n <= 256)
        return Checker<4>(settings, n, question.binary).check(question, plan);
    if (n <= 512)
        return Checker<8>(settings, n, question.binary).check(question, plan);
    return Checker<MOST_COLUMNS / 64>(settings, n, question.binary).check(question, plan);
}

string claim_on_a_code(const Settings& settings, const Json& json) {
    const Question question = question_on_a_code(json, settings.is_format_2);
    const Answer own = answer(settings, question, json);
    string claim = "n = " + to_string(length_of(json["rows"])) + ", ";
    if (question.unit == 2)
        claim += "the first " + to_string(json["binary_positions"].whole()) + " positions binary, ";
    claim += question.binary ? "binary, k = " : "type 4^" + to_string(own.k1) + " 2^";
    claim += to_string(own.k2) + ", ";
    if (!question.subcode.empty())
        claim += "outside a subcode of 2^" + to_string(own.subcode_bits) + " words, ";
    return claim + own.bounds() + " in the " + question.metric + " metric";
}

// The subcode lies in the code just if the stabilizers commute.
string claim_on_stabilizers(const Settings& settings, const Json& json) {
    const Answer own = answer(settings, question_on_stabilizers(json), json);
    const int qubits = length_of(json["stabilizers"]);
    return "stabilizer code, n = " + to_string(qubits) + ", k = " + to_string(qubits - own.subcode_bits) + ", " +
           own.bounds();
}

string claim_on_a_css_code(const Settings& settings, const Json& json) {
    const int n = length_of(json["hx"]);
    const vector<string> hx = words_in(json["hx"], "01", n);
    const vector<string> hz = words_in(json["hz"], "01", n);
    const int lower = json["lower"].number(1, n);
    require(bool(json.find("swap")) != bool(json.find("z")), "one of \"z\" and \"swap\" must be given");
    for (const string side : {"x", "z"})
        if (json.find(side))
            require(json[side]["lower"].number(1, n) >= lower, "the side " + side + " is under the lower bound");
    if (json.find("swap")) {
        // A permutation that swaps the spans of the checks swaps the two sides.
        const vector<int> images = read_permutation(json["swap"], n, "the swap is no permutation");
        require(maps_into(images, hx, hz) && maps_into(images, hz, hx), "the swap does not swap the checks");
    }
    Answer own = answer(settings, question_on_a_side(hx, hz, json["x"]), json["x"]);
    if (json.find("z"))
        own.upper = std::min(own.upper, answer(settings, question_on_a_side(hz, hx, json["z"]), json["z"]).upper);
    own.lower = lower;
    return "CSS code, n = " + to_string(n) + ", k = " + to_string(own.k2 - own.subcode_bits) + ", " + own.bounds();
}

string checked_claim(const Settings& settings, const Json& json) {
    if (!settings.is_format_2)
        return claim_on_a_code(settings, json);
    const int kinds = bool(json.find("rows")) + bool(json.find("stabilizers")) + bool(json.find("hx"));
    require(kinds == 1, "one of \"rows\", \"stabilizers\" and \"hx\" must be given");
    if (json.find("stabilizers"))
        return claim_on_stabilizers(settings, json);
    return json.find("hx") ? claim_on_a_css_code(settings, json) : claim_on_a_code(settings, json);
}

// ---- The command line ----------------------------------------------------------------------------------------------

[[noreturn]] void usage() {
    end(2, "usage: check FILE [--quick] [--threads N] [--share I/N] [--progress]");
}

int positive_number(const string& text) {
    const bool digits = !text.empty() && text.size() < 10 && text.find_first_not_of("0123456789") == string::npos;
    if (!digits || std::stoi(text) == 0)
        usage();
    return std::stoi(text);
}

// The options, which follow the file.
Settings read_settings(const vector<string>& options) {
    Settings settings;
    size_t at = 0;
    const auto next = [&] { return at < options.size() ? options[at++] : string(); };
    while (at < options.size()) {
        const string option = next();
        if (option == "--quick") {
            settings.quick = true;
        } else if (option == "--progress") {
            settings.progress = true;
        } else if (option == "--threads") {
            settings.threads = positive_number(next());
        } else if (option == "--share") {
            // I/N, or I and N as two words.
            const string share = next();
            const size_t slash = share.find('/');
            settings.share = positive_number(share.substr(0, slash));
            settings.shares = positive_number(slash == string::npos ? next() : share.substr(slash + 1));
        } else {
            usage();
        }
    }
    if (settings.share > settings.shares)
        usage();
    return settings;
}

int main(int count, char** arguments) try {
    if (count < 2)
        usage();
    Settings settings = read_settings({arguments + 2, arguments + count});
    const Json json = read_certificate(arguments[1]);
    settings.is_format_2 = json["version"].is_literal("2");
    const string claim = checked_claim(settings, json);
    if (settings.quick)
        end(0, "not replayed: the plan is sound, but only a replay proves " + claim);
    if (settings.shares == 1)
        end(0, "holds: " + claim);
    const string share = "share " + to_string(settings.share) + " of " + to_string(settings.shares);
    end(0, share + " holds; only all shares together prove " + claim);
} catch (const std::exception& error) {
    end(2, string("the check could not be run: ") + error.what());
}
