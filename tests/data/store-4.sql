BEGIN TRANSACTION;
CREATE TABLE ceilings (
        family TEXT NOT NULL, n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL, ceiling INTEGER NOT NULL,
        PRIMARY KEY (family, n, k1, k2)
    ) WITHOUT ROWID;
INSERT INTO "ceilings" VALUES('329567c25bad6e02256e1c52af9c02a6',8,4,0,4);
INSERT INTO "ceilings" VALUES('6e69de54abdc079b90cf76df383c007e',4,2,0,4);
INSERT INTO "ceilings" VALUES('cyclic//1',14,7,0,6);
INSERT INTO "ceilings" VALUES('cyclic//1',14,7,1,4);
INSERT INTO "ceilings" VALUES('cyclic//1',14,7,3,4);
INSERT INTO "ceilings" VALUES('cyclic//1',14,7,4,4);
CREATE TABLE codes (
        family TEXT NOT NULL, length INTEGER NOT NULL, gray TEXT NOT NULL, variant TEXT NOT NULL,
        exponents TEXT NOT NULL, generators TEXT NOT NULL,
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        lower INTEGER NOT NULL, upper INTEGER NOT NULL, witness TEXT NOT NULL,
        method TEXT NOT NULL, backend TEXT NOT NULL, seconds REAL NOT NULL,
        time_limit REAL NOT NULL, version TEXT NOT NULL,
        PRIMARY KEY (n, k1, k2, family, gray, variant, exponents)
    ) WITHOUT ROWID;
INSERT INTO "codes" VALUES('cyclic',2,'','1','2','["x + 3"]',2,1,0,2,2,'13','residue','cpu',7.97990001046855468302e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',2,'','1','3','["x + 1"]',2,1,0,2,2,'11','residue','cpu',5.00339997415721882134e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',2,'','1','1','["x + 1", "2"]',2,1,1,2,2,'11','residue','cpu',1.45538000197120709344e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic over gf2',6,'','1','1.2','["x^5 + x^4 + x^3 + x^2 + x + 1"]',6,0,1,6,6,'111111','information-sets','cpu',7.48356999793031718581e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic over gf2',6,'','1','0.2','["x^4 + x^2 + 1"]',6,0,2,3,3,'101010','information-sets','cpu',7.00233999850752297788e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic over gf2',6,'','1','2.1','["x^4 + x^3 + x + 1"]',6,0,2,4,4,'101101','information-sets','cpu',0.000434389000020019,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic over gf2',6,'','1','1.1','["x^3 + 1"]',6,0,3,2,2,'100100','information-sets','cpu',5.07286999891221057623e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic over gf2',6,'','1','0.1','["x^2 + x + 1"]',6,0,4,2,2,'010010','information-sets','cpu',5.6149700003516045399e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic over gf2',6,'','1','2.0','["x^2 + 1"]',6,0,4,1,2,'100010','residue','cpu',4.04500001423002686351e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic over gf2',6,'','1','1.0','["x + 1"]',6,0,5,2,2,'100001','information-sets','cpu',7.88867000210302649065e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic over gf2',6,'','1','0.0','["1"]',6,0,6,1,1,'100000','residue','cpu',9.64639998528582509607e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',7,'','1','022','["x^6 + x^5 + x^4 + x^3 + x^2 + x + 1"]',7,1,0,7,7,'1111111','exhaustive','cpu',0.00120155300010083,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',7,'','1','012','["x^6 + x^5 + x^4 + x^3 + x^2 + x + 1", "2x^3 + 2x^2 + 2"]',7,1,3,6,6,'0020220','exhaustive','cpu',7.56869999804621329531e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',7,'','1','021','["x^6 + x^5 + x^4 + x^3 + x^2 + x + 1", "2x^3 + 2x + 2"]',7,1,3,6,6,'0022020','exhaustive','cpu',0.0,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',7,'','1','011','["x^6 + x^5 + x^4 + x^3 + x^2 + x + 1", "2"]',7,1,6,2,2,'0200000','information-sets','cpu',1.35241799989671562798e-03,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.0.12','["x^7 + 3x^6 + 3x^5 + x^4 + 2x^3 + 2x^2 + 3x + 1"]',14,7,0,6,6,'01000001010302','information-sets','cpu',1.75593099993420764803e-03,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.2.2','["x^7 + 3"]',14,7,0,2,2,'10000003000000','residue','cpu',4.38849997408397e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.3.2','["x^7 + 2x^4 + 2x^2 + 2x + 1"]',14,7,0,2,6,'11030003301000','residue','cpu',5.31932999820128316059e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.4.2','["x^7 + 2x^5 + 2x^3 + 2x^2 + 2x + 3"]',14,7,0,2,6,'11010003303000','residue','cpu',5.81728000270231859758e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.5.2','["x^7 + 2x^5 + 2x^4 + 2x^3 + 1"]',14,7,0,2,6,'11030003301000','residue','cpu',4.70181999844498932361e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.6.2','["x^7 + 2x^6 + 2x^4 + 2x^3 + 2x^2 + 3"]',14,7,0,2,6,'11010003303000','residue','cpu',4.93586999709805240854e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.0.12','["x^7 + x^6 + 3x^5 + 3x^4 + 2x^3 + 2x^2 + 3x + 3"]',14,7,0,2,6,'01000001010302','residue','cpu',4.668000019592e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.2.2','["x^7 + 2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 1"]',14,7,0,2,4,'10010003003000','residue','cpu',1.08062300023448187857e-03,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.3.2','["x^7 + 2x^6 + 2x^5 + 2x^3 + 3"]',14,7,0,2,6,'10330001033000','residue','cpu',4.1020199978447635658e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.4.2','["x^7 + 2x^6 + 2x^4 + 1"]',14,7,0,2,6,'10000001000202','residue','cpu',3.58239999513898510485e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.5.2','["x^7 + 2x^6 + 2x^2 + 2x + 3"]',14,7,0,2,4,'00002000000200','residue','cpu',3.58986000264849280938e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.6.2','["x^7 + 2x^5 + 2x + 1"]',14,7,0,2,6,'10000001200020','residue','cpu',3.26079998558270744979e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.0.12','["x^7 + x^6 + 3x^5 + 3x^4 + 2x^3 + 2x^2 + 3x + 3", "2x^6 + 2x^4 + 2"]',14,7,1,4,4,'00100000301010','information-sets','cpu',6.28097000117122661322e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.2.2','["x^7 + 2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,2,'01000000300000','residue','cpu',3.56529999407939612865e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.2.3','["x^7 + 2x^4 + 2x^3 + 2x^2 + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'00002000000200','residue','cpu',0.000409371000387182,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.3.2','["x^7 + 2x^4 + 2x^2 + 2x + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'00002000000200','residue','cpu',7.8321799992409069091e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.3.3','["x^7 + 2x^6 + 2x^5 + 2x^4 + 2x^2 + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'00000200000020','residue','cpu',4.86506000015651807188e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.4.2','["x^7 + 2x^6 + 2x^4 + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'00000200000020','residue','cpu',5.25353999819344608113e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.4.3','["x^7 + 2x^5 + 2x^4 + 2x + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'10000103000010','residue','cpu',3.45806000041193328797e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.5.2','["x^7 + 2x^5 + 2x^4 + 2x^3 + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'00002000000200','residue','cpu',7.57129999783501261845e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.6.2','["x^7 + 2x^5 + 2x + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'00000200000020','residue','cpu',4.79826000173488864675e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.7.2','["x^7 + 2x^6 + 2x^3 + 2x + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'00002000000200','residue','cpu',6.15048000327078625559e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.8.2','["x^7 + 2x^3 + 2x^2 + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'00000200000020','residue','cpu',4.16600999869842780753e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.9.2','["x^7 + 2x^6 + 2x^5 + 2x^2 + 1", "2x^6 + 2x^5 + 2x^4 + 2x^3 + 2x^2 + 2x + 2"]',14,7,1,2,4,'00002000000200','residue','cpu',4.36610999713593628257e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.0.11','["x^7 + 3x^6 + x^5 + 3x^4 + 2x^2 + 3x + 3", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,4,4,'00002000000200','information-sets','cpu',8.31560999813518719747e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.1.2','["x^7 + 2x^5 + 2x^4 + 2x^3 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,2,'00010000003000','residue','cpu',3.46409997291630133986e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.1.3','["x^7 + 2x^6 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'10000001000002','residue','cpu',2.65290000243112444877e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.1.4','["x^7 + 2x^6 + 2x^5 + 2x^4 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'00100000012000','residue','cpu',3.50830000570567790418e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.1.5','["x^7 + 2x^3 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'10000001002000','residue','cpu',2.23729998651833739131e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.1.6','["x^7 + 2x^4 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'10000001000200','residue','cpu',1.77169999915349762886e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.0.11','["x^7 + x^6 + 3x^5 + 3x^4 + 2x^3 + 2x^2 + 3x + 3", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'00002000000200','residue','cpu',5.47477000054641393944e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.1.2','["x^7 + 2x^6 + 2x^4 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'00300300010010','residue','cpu',6.1372499976641847752e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.1.3','["x^7 + 2x^5 + 2x^3 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'00000010002003','residue','cpu',2.77109998023661319166e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.1.4','["x^7 + 2x^4 + 2x^3 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'00000100002030','residue','cpu',1.96099999811849556863e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.1.5','["x^7 + 2x^6 + 2x^5 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'00010000003020','residue','cpu',2.40759995904227253049e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.1.6','["x^7 + 2x^6 + 2x^5 + 2x^4 + 2x^3 + 1", "2x^4 + 2x^2 + 2x + 2"]',14,7,3,2,4,'00001000002300','residue','cpu',2.67999998868617694824e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.0.11','["x^7 + 3x^6 + x^5 + 3x^4 + 2x^2 + 3x + 3", "2x^3 + 2x^2 + 2"]',14,7,4,4,4,'10001000003010','information-sets','cpu',1.2853180001002328936e-03,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.1.2','["x^7 + 2x^6 + 2x^4 + 1", "2x^3 + 2x^2 + 2"]',14,7,4,2,2,'00001000000300','residue','cpu',4.49069998467166442424e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.1.3','["x^7 + 2x^6 + 1", "2x^3 + 2x^2 + 2"]',14,7,4,2,4,'10000001000002','residue','cpu',3.36500002049433533102e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.1.4','["x^7 + 2x^6 + 2x^5 + 2x^4 + 1", "2x^3 + 2x^2 + 2"]',14,7,4,2,4,'00010000001200','residue','cpu',2.27139998969505541026e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.1.5','["x^7 + 2x^6 + 2x^5 + 1", "2x^3 + 2x^2 + 2"]',14,7,4,2,4,'01000000100200','residue','cpu',1.97290000869543291628e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.1.6','["x^7 + 2x^4 + 1", "2x^3 + 2x^2 + 2"]',14,7,4,2,4,'10000001000200','residue','cpu',2.0801000118808588013e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.1.7','["x^7 + 1", "2x^3 + 2x^2 + 2"]',14,7,4,2,2,'10000001000000','residue','cpu',2.02199998966534622013e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.1.8','["x^7 + 2x^5 + 2x^4 + 1", "2x^3 + 2x^2 + 2"]',14,7,4,2,4,'00100000010200','residue','cpu',1.71049996424699202179e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.1.9','["x^7 + 2x^5 + 1", "2x^3 + 2x^2 + 2"]',14,7,4,2,4,'10000001000020','residue','cpu',1.76859998646250460296e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.2.1','["x^7 + 2x^5 + 2x^4 + 1", "2x^3 + 2x + 2"]',14,7,4,2,2,'00001000000300','residue','cpu',2.03710001187573652714e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.3.1','["x^7 + 1", "2x^3 + 2x + 2"]',14,7,4,2,2,'10000001000000','residue','cpu',1.61739999384735710918e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.4.1','["x^7 + 2x^6 + 2x^4 + 1", "2x^3 + 2x + 2"]',14,7,4,2,4,'01000000100200','residue','cpu',1.662499971644137986e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.0.10','["x^7 + 3x^6 + x^5 + 3x^4 + 2x^2 + 3x + 3", "2x + 2"]',14,7,6,4,4,'01000001010100','information-sets','cpu',1.54337300000406685285e-03,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.1.1','["x^7 + 2x^6 + 1", "2x + 2"]',14,7,6,2,2,'00000010000003','residue','cpu',4.60390001535415649414e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','2.10.0','["x^7 + 3x^6 + 2x^4 + 3x^3 + 3x^2 + x + 3", "2x + 2"]',14,7,6,2,4,'01000001000101','residue','cpu',3.3219000215467531234e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.0.10','["x^7 + x^6 + 3x^5 + x^4 + 2x^3 + 2x^2 + 3x + 1", "2x + 2"]',14,7,6,2,4,'01000001010100','residue','cpu',6.17519999650539830327e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.1.1','["x^7 + 1", "2x + 2"]',14,7,6,2,2,'10000001000000','residue','cpu',3.18180000249412842094e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','3.10.0','["x^7 + x^6 + 2x^5 + 2x^4 + 3x^3 + x^2 + 3x + 1", "2x + 2"]',14,7,6,2,4,'01000001000101','residue','cpu',2.55979998655675444751e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.0.10','["x^7 + x^6 + 3x^5 + x^4 + 2x^3 + 2x^2 + 3x + 1", "2"]',14,7,7,2,2,'00000002000000','residue','cpu',1.28491999930702149868e-04,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.1.1','["x^7 + 1", "2"]',14,7,7,2,2,'10000001000000','residue','cpu',7.97490001787082292139e-05,0.0,'0.2.0+sd0f6bcc4c8');
INSERT INTO "codes" VALUES('cyclic',14,'','1','1.10.0','["x^7 + x^6 + 2x^5 + 2x^4 + 3x^3 + x^2 + 3x + 1", "2"]',14,7,7,2,2,'00000002000000','residue','cpu',6.15120002294133882969e-05,0.0,'0.2.0+sd0f6bcc4c8');
CREATE TABLE "finds" (length INTEGER NOT NULL, sign INTEGER NOT NULL, sizes TEXT NOT NULL, border INTEGER NOT NULL,
        generators TEXT NOT NULL, target INTEGER NOT NULL,
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        lower INTEGER NOT NULL, upper INTEGER NOT NULL, witness TEXT NOT NULL,
        method TEXT NOT NULL, backend TEXT NOT NULL, seconds REAL NOT NULL,
        time_limit REAL NOT NULL, version TEXT NOT NULL,
        ring TEXT NOT NULL, multiplier INTEGER NOT NULL, turns TEXT NOT NULL, name TEXT NOT NULL,
        PRIMARY KEY (ring, n, k1, k2, length, sign, sizes, generators)
    ) WITHOUT ROWID;
INSERT INTO "finds" VALUES(1,1,'[1]',21,'["1000000000021100011323", "0100000000033112330120", "0010000000003311233012", "0001000000022331301321", "0000100000011231201100", "0000010000001123120110", "0000001000000112312011", "0000000100013013302213", "0000000010032303223213", "0000000001030232211313", "0000000000130021110123"]',10,22,11,0,10,10,'0200110000030130101010','derived','cpu',1.38832199991156812757e-03,0.0,'0.2.0+sd0f6bcc4c8','z4',1,'[]','');
INSERT INTO "finds" VALUES(23,1,'[23]',1,'["100000000000310023330323"]',12,24,12,0,12,12,'100000000000310023330323','exhaustive','cpu',2.18011299966747174039e-03,0.0,'0.2.0+sd0f6bcc4c8','z4',1,'[]','');
INSERT INTO "finds" VALUES(17,1,'[17, 17]',0,'["0130101133110103103113100110013113"]',18,34,8,0,20,20,'0330031331013313010011101000001011','information-sets','cpu',6.17565000015929399523e-03,0.0,'0.2.0+sd0f6bcc4c8','z4',2,'[2]','');
CREATE TABLE hunts (run INTEGER PRIMARY KEY, seed INTEGER NOT NULL, version TEXT NOT NULL);
INSERT INTO "hunts" VALUES(1,1,'0.2.0+sd0f6bcc4c8');
INSERT INTO "hunts" VALUES(2,1,'0.2.0+sd0f6bcc4c8');
INSERT INTO "hunts" VALUES(3,1,'0.2.0+sd0f6bcc4c8');
INSERT INTO "hunts" VALUES(4,1,'0.2.0+sd0f6bcc4c8');
CREATE TABLE members (length INTEGER NOT NULL, sign INTEGER NOT NULL, sizes TEXT NOT NULL, border INTEGER NOT NULL,
        generators TEXT NOT NULL, target INTEGER NOT NULL,
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        lower INTEGER NOT NULL, upper INTEGER NOT NULL, witness TEXT NOT NULL,
        method TEXT NOT NULL, backend TEXT NOT NULL, seconds REAL NOT NULL,
        time_limit REAL NOT NULL, version TEXT NOT NULL,
        ring TEXT NOT NULL, multiplier INTEGER NOT NULL, turns TEXT NOT NULL, name TEXT NOT NULL,
        metric TEXT NOT NULL, family TEXT NOT NULL, origin TEXT NOT NULL, parameters TEXT NOT NULL,
        lightest_words TEXT NOT NULL,
        PRIMARY KEY (ring, n, k1, k2, metric, family, length, sign, sizes, generators)
    ) WITHOUT ROWID;
INSERT INTO "members" VALUES(1,1,'[1]',3,'["1002", "0122"]',4,4,2,0,4,4,'2000','residue','cpu',3.28395099995759665034e-03,0.0,'0.2.0+sd0f6bcc4c8','z4',1,'[]','t.txt','euclidean','6e69de54abdc079b90cf76df383c007e','["template", null, null, null]','{"a": 0, "b": 2, "c": 1}','2');
INSERT INTO "members" VALUES(2,1,'[2, 2]',0,'["1002"]',4,4,2,0,4,4,'2000','residue','cpu',1.75236499990205629728e-03,0.0,'0.2.0+sd0f6bcc4c8','z4',1,'[]','t.txt','euclidean','6e69de54abdc079b90cf76df383c007e','["template", null, null, null]','{"a": 0, "b": 2, "c": 0}','2');
INSERT INTO "members" VALUES(7,1,'[7, 1]',0,'["10003121"]',0,8,4,0,4,4,'20002202','information-sets','cpu',8.7776000009398558177e-04,0.0,'0.2.0+sd0f6bcc4c8','z4',1,'[]','','hamming','','["given", null, null, null]','null','');
INSERT INTO "members" VALUES(2,1,'[2, 2, 2, 2]',0,'["10210001", "00001021"]',4,8,4,0,4,4,'00001021','information-sets','cpu',1.12064199993255897425e-03,0.0,'0.2.0+sd0f6bcc4c8','z4',1,'[]','','lee','329567c25bad6e02256e1c52af9c02a6','["double-circulant", "lcd", "Z4[u]/(u^2)", "10,01"]','{"a0": "2", "a1": "1+u"}','');
CREATE TABLE passes (name TEXT PRIMARY KEY, done INTEGER NOT NULL);
INSERT INTO "passes" VALUES('c0c75b327c94b9dc053dac8bd726c0a5ed9095d0a36eaabf69a70d7ac55ec61e',64);
INSERT INTO "passes" VALUES('acb6d82dd3a540840afa75992d52f179187e3679a59c5dcd7a9bdd339414fce2',64);
INSERT INTO "passes" VALUES('149ef427bb48aaa27c4994b64a9964692afcb6c54027e83a4990bfe6dfae10d7',1);
CREATE TABLE proofs (subject TEXT PRIMARY KEY, checkpoint TEXT NOT NULL);
CREATE TABLE searches (
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        family TEXT NOT NULL, gray TEXT NOT NULL, variant TEXT NOT NULL, members REAL NOT NULL,
        every INTEGER NOT NULL,
        PRIMARY KEY (n, k1, k2, family, gray, variant)
    ) WITHOUT ROWID;
INSERT INTO "searches" VALUES(2,1,0,'cyclic','','1',2.0,0);
INSERT INTO "searches" VALUES(2,1,1,'cyclic','','1',1.0,0);
INSERT INTO "searches" VALUES(6,0,1,'cyclic over gf2','','1',1.0,0);
INSERT INTO "searches" VALUES(6,0,2,'cyclic over gf2','','1',2.0,0);
INSERT INTO "searches" VALUES(6,0,3,'cyclic over gf2','','1',1.0,0);
INSERT INTO "searches" VALUES(6,0,4,'cyclic over gf2','','1',2.0,0);
INSERT INTO "searches" VALUES(6,0,5,'cyclic over gf2','','1',1.0,0);
INSERT INTO "searches" VALUES(6,0,6,'cyclic over gf2','','1',1.0,0);
INSERT INTO "searches" VALUES(7,1,0,'cyclic','','1',1.0,0);
INSERT INTO "searches" VALUES(7,1,3,'cyclic','','1',2.0,0);
INSERT INTO "searches" VALUES(7,1,6,'cyclic','','1',1.0,0);
INSERT INTO "searches" VALUES(14,7,0,'cyclic','','1',132.0,0);
INSERT INTO "searches" VALUES(14,7,1,'cyclic','','1',66.0,0);
INSERT INTO "searches" VALUES(14,7,3,'cyclic','','1',36.0,0);
INSERT INTO "searches" VALUES(14,7,4,'cyclic','','1',18.0,0);
INSERT INTO "searches" VALUES(14,7,6,'cyclic','','1',6.0,0);
INSERT INTO "searches" VALUES(14,7,7,'cyclic','','1',3.0,0);
CREATE TABLE "tallies" (n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL, target INTEGER NOT NULL, design TEXT NOT NULL,
        draws INTEGER NOT NULL, candidates INTEGER NOT NULL, survivors INTEGER NOT NULL, refuted INTEGER NOT NULL,
        seconds REAL NOT NULL, ring TEXT NOT NULL,
        PRIMARY KEY (ring, n, k1, k2, target, design)
    ) WITHOUT ROWID;
INSERT INTO "tallies" VALUES(34,8,0,18,'17x2 times 2 amounts 0,1 even',2,2,1,0,1.82929510000121808843e-01,'z4');
COMMIT;
PRAGMA application_id = 1513383779;
PRAGMA user_version = 4;
