BEGIN TRANSACTION;
CREATE TABLE codes (
        family TEXT NOT NULL, length INTEGER NOT NULL, gray TEXT NOT NULL, variant TEXT NOT NULL,
        exponents TEXT NOT NULL, generators TEXT NOT NULL,
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        lower INTEGER NOT NULL, upper INTEGER NOT NULL, witness TEXT NOT NULL,
        method TEXT NOT NULL, backend TEXT NOT NULL, seconds REAL NOT NULL,
        time_limit REAL NOT NULL, version TEXT NOT NULL,
        PRIMARY KEY (n, k1, k2, family, gray, variant, exponents)
    ) WITHOUT ROWID;
INSERT INTO "codes" VALUES('ideals with u^2 = 0',5,'01,11','1','63','["ux + 3u"]',10,4,0,4,4,'1000310003','information-sets','cpu',7.33042999854660592973e-04,0.0,'0.1.0');
INSERT INTO "codes" VALUES('ideals with u^2 = 0',5,'01,11','1','64','["(2+u)x + (2+3u)"]',10,4,0,2,4,'1000330001','residue','cpu',1.23333999908936675637e-04,0.0,'0.1.0');
INSERT INTO "codes" VALUES('ideals with u^2 = 0',5,'01,11','1','53','["2u", "ux + 3u"]',10,4,1,4,4,'1000110001','information-sets','cpu',7.28696999885869445279e-04,0.0,'0.1.0');
INSERT INTO "codes" VALUES('ideals with u^2 = 0',5,'01,11','1','54','["2u", "(2+u)x + (2+3u)"]',10,4,1,2,4,'1000130003','residue','cpu',1.22112000099150463938e-04,0.0,'0.1.0');
INSERT INTO "codes" VALUES('ideals with u^2 = 0',5,'01,11','1','23','["2x^4 + 2x^3 + 2x^2 + 2x + 2", "ux + 3u"]',10,4,2,4,4,'1000110001','information-sets','cpu',7.11961999968480085954e-04,0.0,'0.1.0');
INSERT INTO "codes" VALUES('ideals with u^2 = 0',5,'01,11','1','24','["2x^4 + 2x^3 + 2x^2 + 2x + 2", "(2+u)x + (2+3u)"]',10,4,2,2,4,'0100103003','residue','cpu',1.12537999939377186819e-04,0.0,'0.1.0');
INSERT INTO "codes" VALUES('ideals with u^2 = 0',5,'01,11','1','61','["2x + 2", "ux + 3u"]',10,4,4,4,4,'1000310003','information-sets','cpu',7.67223999901034403592e-04,0.0,'0.1.0');
INSERT INTO "codes" VALUES('ideals with u^2 = 0',5,'01,11','1','51','["2u", "2x + 2", "ux + 3u"]',10,4,5,4,4,'1000110001','information-sets','cpu',2.80853899994326638989e-03,0.0,'0.1.0');
INSERT INTO "codes" VALUES('ideals with u^2 = 0',5,'01,11','1','21','["2", "ux + 3u"]',10,4,6,2,2,'0000200000','residue','cpu',3.5000299976672977209e-04,0.0,'0.1.0');
CREATE TABLE "finds" (length INTEGER NOT NULL, sign INTEGER NOT NULL, sizes TEXT NOT NULL, border INTEGER NOT NULL,
        generators TEXT NOT NULL, target INTEGER NOT NULL,
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        lower INTEGER NOT NULL, upper INTEGER NOT NULL, witness TEXT NOT NULL,
        method TEXT NOT NULL, backend TEXT NOT NULL, seconds REAL NOT NULL,
        time_limit REAL NOT NULL, version TEXT NOT NULL,
        ring TEXT NOT NULL, multiplier INTEGER NOT NULL, turns TEXT NOT NULL, name TEXT NOT NULL,
        PRIMARY KEY (ring, n, k1, k2, length, sign, sizes, generators)
    ) WITHOUT ROWID;
CREATE TABLE hunts (run INTEGER PRIMARY KEY, seed INTEGER NOT NULL, version TEXT NOT NULL);
CREATE TABLE proofs (subject TEXT PRIMARY KEY, checkpoint TEXT NOT NULL);
CREATE TABLE searches (
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        family TEXT NOT NULL, gray TEXT NOT NULL, variant TEXT NOT NULL, members REAL NOT NULL,
        every INTEGER NOT NULL,
        PRIMARY KEY (n, k1, k2, family, gray, variant)
    ) WITHOUT ROWID;
INSERT INTO "searches" VALUES(10,4,0,'ideals with u^2 = 0','01,11','1',2.0,0);
INSERT INTO "searches" VALUES(10,4,1,'ideals with u^2 = 0','01,11','1',2.0,0);
INSERT INTO "searches" VALUES(10,4,2,'ideals with u^2 = 0','01,11','1',2.0,0);
INSERT INTO "searches" VALUES(10,4,4,'ideals with u^2 = 0','01,11','1',1.0,0);
INSERT INTO "searches" VALUES(10,4,5,'ideals with u^2 = 0','01,11','1',1.0,0);
INSERT INTO "searches" VALUES(10,4,6,'ideals with u^2 = 0','01,11','1',1.0,0);
CREATE TABLE "tallies" (n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL, target INTEGER NOT NULL, design TEXT NOT NULL,
        draws INTEGER NOT NULL, candidates INTEGER NOT NULL, survivors INTEGER NOT NULL, refuted INTEGER NOT NULL,
        seconds REAL NOT NULL, ring TEXT NOT NULL,
        PRIMARY KEY (ring, n, k1, k2, target, design)
    ) WITHOUT ROWID;
COMMIT;
PRAGMA application_id = 1513383779;
PRAGMA user_version = 3;
